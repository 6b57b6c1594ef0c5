//! Many functions in one C file, which is run natively and checked by heapbmc.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use verdict::FunctionReport;

use crate::tools::{self, Native};

/// As `ALLOCATIONS_WITHIN_BOUNDS` in `native/runtime.c`.
const UNWIND: u32 = 8;
pub struct Batch {
    /// What the functions need before them.
    pub prelude: String,
    pub functions: Vec<Function>,
    pub spec: String,
    /// C that follows the functions in the native program, and defines their drivers.
    pub drivers: String,
    /// The most cells in a starting heap.
    pub cells: usize,
}

pub struct Function {
    pub name: String,
    pub text: String,
    pub driver: String,
}

impl Batch {
    /// Writes `batch.c` and `batch.heap`, and runs both sides.
    pub fn run(&self, directory: &Path) -> Vec<(Native, FunctionReport)> {
        let texts = self.functions.iter().map(|function| function.text.as_str());
        let source: String = [self.prelude.as_str()].into_iter().chain(texts).collect();
        fs::write(directory.join("batch.c"), source).unwrap();
        fs::write(directory.join("batch.heap"), &self.spec).unwrap();
        let (mut native, mut reports) = (self.run_natively(directory), self.check(directory));
        let both = |Function { name, .. }: &Function| native.remove(name).zip(reports.remove(name));
        self.functions.iter().map(both).collect::<Option<_>>().expect("both sides know every function")
    }

    fn check(&self, directory: &Path) -> BTreeMap<String, FunctionReport> {
        let functions = self.functions.iter().map(|function| format!("--function={}", function.name));
        // Named bounds lift the budget, which could stop short of the native runs.
        tools::check(
            directory,
            functions.chain([format!("--unwind={UNWIND}"), format!("--cells={}", self.cells)]),
        )
    }

    fn run_natively(&self, directory: &Path) -> BTreeMap<String, Native> {
        let explore = |Function { name, driver, .. }: &Function| {
            format!("explore(\"{name}\", (void (*)(void *)){driver}, {name});\n")
        };
        let main = format!(
            "#include <runtime.h>\n#include \"batch.c\"\n#define CELLS {}\n{}\nint main(void) {{\n{}}}\n",
            self.cells,
            self.drivers,
            self.functions.iter().map(explore).collect::<String>()
        );
        fs::write(directory.join("main.c"), main).unwrap();
        tools::link(directory, &[], &[tools::compile("runtime.c", directory)]);
        tools::run(directory, [])
    }
}
