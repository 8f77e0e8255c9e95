-- Runs in headless Neovim, from editors/test.sh. It tries `relc lsp` as an editor does, and checks that the
-- tree-sitter queries and the Vim syntax agree with each other and know the compiler's words. What tree-sitter
-- captures is also written out as assertions for the TextMate grammar.

local work = vim.env.WORK

-- For a capture: its Vim group, and its TextMate scope.
local KINDS = {
  ["keyword"] = { "relKeyword" },
  ["keyword.operator"] = { "relOperator", "keyword.operator.word.rel" },
  ["number"] = { "relNumber", "constant.numeric.rel" },
  ["boolean"] = { "relBoolean", "constant.language.rel" },
  ["string"] = { "relString", "string.quoted.double.rel" },
  ["constant.builtin"] = { "relUnit", "support.constant.unit.rel" },
  ["function.builtin"] = { "relBuiltin", "support.function.rel" },
  ["type.builtin"] = { "relType", "support.type.rel" },
  ["property"] = { "relAttribute", "variable.other.property.rel" },
  ["comment"] = { "relComment" },
  ["comment.documentation"] = { "relLabel", "comment.line.documentation.rel" },
}
local CONTROL = { "for", "in", "if", "then", "else", "with", "at" }

---@param capture string
---@param text string
---@return string
local function textmate_scope(capture, text)
  if capture == "keyword" then
    return vim.tbl_contains(CONTROL, text) and "keyword.control.rel" or "keyword.other.declaration.rel"
  elseif capture == "comment" then
    return text:sub(2, 2) == "*" and "comment.block.rel" or "comment.line.double-slash.rel"
  end
  return KINDS[capture][2]
end

local function load_query()
  local add = vim.treesitter.language.add
  if add then
    add("rel", { path = work .. "/rel.so" })
  else
    vim.treesitter.require_language("rel", work .. "/rel.so")
  end
  local parse = vim.treesitter.query.parse or vim.treesitter.parse_query
  return parse("rel", table.concat(vim.fn.readfile("tree-sitter/queries/highlights.scm"), "\n"))
end

-- Gives the set of "capture word" that the file has.
---@param path string
---@return table<string, boolean>
local function check_highlights(query, path)
  vim.cmd("edit " .. vim.fn.fnameescape(path))
  assert(vim.bo.filetype == "rel", path .. " is not detected")
  local lines, assertions, seen = vim.api.nvim_buf_get_lines(0, 0, -1, true), {}, {}
  local root = vim.treesitter.get_parser(0, "rel"):parse()[1]:root()
  assert(not root:has_error(), path .. " does not parse")
  for id, node in query:iter_captures(root, 0, 0, -1) do
    local capture, row, first, last_row, last = query.captures[id], node:range()
    if KINDS[capture] then
      local line = lines[row + 1]
      local text = line:sub(first + 1, last_row == row and last or #line)
      for _, column in ipairs({ first + 1, first + #text }) do
        local group = vim.fn.synIDattr(vim.fn.synID(row + 1, column, 0), "name")
        assert(group == KINDS[capture][1], ("%s:%d: Vim has `%s` as '%s', not %s"):format(path, row + 1, text, group, capture))
      end
      local marks = ("~"):rep(vim.fn.strchars(line:sub(1, first))) .. ("-"):rep(vim.fn.strchars(text))
      assertions[row + 1] = (assertions[row + 1] or "") .. ("\n// <%s %s"):format(marks, textmate_scope(capture, text))
      seen[capture .. " " .. text] = true
    end
  end
  local out = assert(io.open(("%s/textmate/%s"):format(work, path:gsub("[./]+", "_"):gsub("_rel$", ".rel")), "w"))
  out:write('// SYNTAX TEST "source.rel"\n')
  for row, line in ipairs(lines) do
    out:write(line, assertions[row] or "", "\n")
  end
  out:close()
  return seen
end

---@param what string
local function wait(what, condition)
  assert(vim.wait(20000, condition, 10), "timed out waiting for " .. what)
end

---@param lines string[]
local function open_with_server(lines)
  vim.cmd("edit " .. vim.fn.fnameescape(work .. "/my model.rel"))
  vim.api.nvim_buf_set_lines(0, 0, -1, true, lines)
  local client = assert(vim.lsp.start_client({ name = "relc", cmd = { vim.env.RELC, "lsp" }, root_dir = work }))
  vim.lsp.buf_attach_client(0, client)
  return client
end

---@param method string
---@param line integer
---@param character integer
---@param params table?
local function ask(method, line, character, params)
  local position = { line = line, character = character }
  local place = { textDocument = { uri = vim.uri_from_bufnr(0) }, position = position, range = { start = position, ["end"] = position } }
  local replies = assert(vim.lsp.buf_request_sync(0, "textDocument/" .. method, vim.tbl_extend("error", place, params or {}), 20000))
  return select(2, next(replies)).result
end

local function check_server()
  local client = open_with_server({ "mission 1 h;", "component Pumpé{rate=2;}", "top Dry = Pumpé;" })
  wait("a diagnostic", function() return #vim.diagnostic.get(0) == 1 end)
  vim.lsp.util.apply_workspace_edit(ask("codeAction", 1, 0)[1].edit, "utf-16")
  wait("the fix to clear it", function() return #vim.diagnostic.get(0) == 0 end)
  assert(ask("hover", 2, 5).contents.value:find("0.864665", 1, true), "no probability on hover")
  assert(ask("definition", 2, 11).range.start.line == 1, "no definition")
  vim.lsp.util.apply_workspace_edit(ask("rename", 2, 11, { newName = "Main pump" }), "utf-16")
  vim.lsp.util.apply_text_edits(ask("formatting", 0, 0), vim.api.nvim_get_current_buf(), "utf-16")
  local text = table.concat(vim.api.nvim_buf_get_lines(0, 0, -1, true), "\n")
  assert(text == "mission 1 h;\ncomponent `Main pump` { rate = 2/h; }\ntop Dry = `Main pump`;", text)
  return client
end

-- Writes a file that uses each function, unit, type and attribute that the server offers.
-- Gives its path, and the set of "capture word" that must be seen somewhere.
local function vocabulary()
  local probes = { "let x = ", "let x: ", "" }
  for _, keyword in ipairs({ "component", "multistate", "flc", "ccf", "crew", "failure" }) do
    table.insert(probes, keyword .. " X { ")
  end
  local uses = {
    [3] = { "function.builtin", "let x = %s(1);" },
    [10] = { "property", "component X { %s = 1; }" },
    [11] = { "constant.builtin", "let x = 1 %s + 1/%s;" },
    [25] = { "type.builtin", "let x: %s = 1;" },
  }
  local lines, wanted = {}, {}
  for _, probe in ipairs(probes) do
    vim.api.nvim_buf_set_lines(0, 0, -1, true, { probe })
    for _, item in ipairs(ask("completion", 0, #probe).items) do
      local use = uses[item.kind]
      if use then
        table.insert(lines, use[2]:format(item.label, item.label))
        wanted[item.label] = use[1]
      elseif item.detail == "keyword" then
        wanted[item.label] = false
      end
    end
  end
  vim.fn.writefile(lines, work .. "/vocabulary.rel")
  return work .. "/vocabulary.rel", wanted
end

local function main()
  local client = check_server()
  local words, wanted = vocabulary()
  vim.lsp.stop_client(client)
  local query, seen = load_query(), {}
  for _, path in ipairs(vim.list_extend(vim.fn.readfile(work .. "/models"), { words })) do
    seen = vim.tbl_extend("force", seen, check_highlights(query, path))
  end
  assert(vim.tbl_count(wanted) > 80, "the server offered too few words")
  for word, capture in pairs(wanted) do
    local as_keyword = seen["keyword " .. word] or seen["keyword.operator " .. word] or seen["boolean " .. word]
    assert(capture and seen[capture .. " " .. word] or not capture and as_keyword, "`" .. word .. "` is not highlighted")
  end
end

local ok, problem = xpcall(main, debug.traceback)
io.stderr:write(ok and "neovim: ok\n" or problem .. "\n")
vim.cmd(ok and "qall!" or "cquit!")
