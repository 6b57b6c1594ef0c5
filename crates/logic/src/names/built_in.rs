//! The atoms that need no declaration.

pub struct BuiltIn {
    pub name: &'static str,
    /// How many values it takes.
    pub values: usize,
    /// Whether one or more fields follow them.
    pub fields: bool,
    pub usage: &'static str,
}

pub const BUILT_IN: &[BuiltIn] = &[
    BuiltIn { name: "old", values: 1, fields: false, usage: "old(E)" },
    BuiltIn { name: "alloc", values: 1, fields: false, usage: "alloc(u)" },
    BuiltIn { name: "reach", values: 2, fields: true, usage: "reach(from, to, field, ...)" },
    BuiltIn { name: "leads", values: 2, fields: true, usage: "leads(from, to, field, ...)" },
    BuiltIn { name: "disjoint", values: 2, fields: true, usage: "disjoint(a, b, field, ...)" },
    BuiltIn { name: "unshared", values: 1, fields: true, usage: "unshared(root, field, ...)" },
];
