//! The `thetagrid` command.

fn main() {}
