// Prints every snippet with its default values, as one model.
const snippets = require("../snippets/rel.json");

for (const { body } of Object.values(snippets)) {
  /** @type {Map<string, string>} */
  const defaults = new Map();
  const text = body.join("\n").replace(/\$\{(\d+)(?::([^}]*)|\|([^,]*)[^}]*)\}/g, (_, place, value, choice) => {
    defaults.set(place, value ?? choice);
    return value ?? choice;
  });
  console.log(text.replace(/\$(\d+)/g, (_, place) => defaults.get(place) ?? ""));
}
