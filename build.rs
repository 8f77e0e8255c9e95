//! Generates the parser from `grammar/`.

fn main() {
    let mut configuration = lalrpop::Configuration::new();
    configuration.set_in_dir("grammar").emit_rerun_directives(true).process().expect("the grammar is LALR(1)");
}
