//! A picture of a heap: a C program's memory, or a model of an instance.

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Heap {
    /// Parameters, locals and scalar globals; for a model, its constants.
    pub variables: Vec<Binding>,
    /// In order of their numbers.
    pub cells: Vec<Cell>,
    /// Something was left out to keep the picture small.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub truncated: bool,
}

/// A variable or a field, with its value.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Binding {
    pub name: String,
    pub value: Value,
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Cell {
    /// From 1, and the same in every picture of one finding or instance. A model lists NULL as cell 0
    /// if NULL has a label or a field.
    pub number: u32,
    #[serde(rename = "type", default, skip_serializing_if = "Option::is_none")]
    pub ty: Option<String>,
    #[serde(default)]
    pub storage: Storage,
    /// The variable whose memory this is.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// Freed, or out of scope.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub dead: bool,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub labels: Vec<String>,
    /// A field without a value is absent; a relation that is no function repeats its name.
    /// A cell that is one scalar has one field, named `*`.
    pub fields: Vec<Binding>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Storage {
    /// Also every cell that the caller supplies.
    #[default]
    Heap,
    Stack,
    Global,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Value {
    Null,
    Pointer {
        cell: u32,
        /// In bytes.
        #[serde(default, skip_serializing_if = "is_zero")]
        offset: i64,
        /// The member at that offset, as C selects it.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        member: Option<String>,
    },
    /// As C writes it. It is text because JSON readers round integers above 2^53.
    Number(String),
    /// The contents of an array of characters, up to its terminator. A long one is cut short, and ends in `…`.
    Text(String),
    Function(String),
    Uninitialised,
}

impl Binding {
    pub fn new(name: impl Into<String>, value: Value) -> Self {
        Self { name: name.into(), value }
    }
}

impl Value {
    /// A pointer to the start of a cell.
    pub fn cell(number: u32) -> Self {
        Self::Pointer { cell: number, offset: 0, member: None }
    }
}

impl std::fmt::Display for Value {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Null => out.write_str("NULL"),
            Self::Pointer { cell, member: Some(member), .. } => {
                write!(out, "&#{cell}{}{member}", if member.starts_with('[') { "" } else { "." })
            }
            Self::Pointer { cell, offset: 0, .. } => write!(out, "#{cell}"),
            Self::Pointer { cell, offset, .. } => write!(out, "#{cell}{offset:+}"),
            Self::Number(text) | Self::Function(text) => out.write_str(text),
            Self::Text(text) => out.write_str(&c_string(text)),
            Self::Uninitialised => out.write_str("uninitialised"),
        }
    }
}

/// As a literal of C.
fn c_string(text: &str) -> String {
    let escaped = text.chars().map(|character| match character {
        '"' | '\\' | '\n' | '\r' | '\t' => character.escape_default().to_string(),
        _ if character.is_control() => format!("\\{:03o}", u32::from(character)),
        _ => character.to_string(),
    });
    format!("\"{}\"", escaped.collect::<String>())
}

fn is_zero(offset: &i64) -> bool {
    *offset == 0
}
