//! Refuses the modules that are not plain C, since no verdict on them would say anything of the source.

use crate::ir::{Module, Value};

/// Each sanitizer, by the function that starts its runtime. The checks of `-fsanitize=undefined` are plain code.
const SANITIZERS: [(&str, &str); 8] = [
    ("__asan_init", "address"),
    ("__hwasan_init", "hwaddress"),
    ("__msan_init", "memory"),
    ("__tsan_init", "thread"),
    ("__tysan_init", "type"),
    ("__nsan_init", "numerical"),
    ("__dfsan_unimplemented", "dataflow"),
    ("__sanitizer_cov_trace_cmp4", "fuzzer"),
];

/// Each language, by the extensions of its sources. They tell where there is no debug info.
const LANGUAGES: [(&str, &[&str]); 7] = [
    ("C++", &["C", "c++", "cc", "cpp", "cxx", "ii"]),
    ("Objective-C", &["m", "mm"]),
    ("Rust", &["rs"]),
    ("Swift", &["swift"]),
    ("Zig", &["zig"]),
    ("Fortran", &["f", "f90", "F90"]),
    ("CUDA", &["cu"]),
];

pub fn admit(module: &Module) -> Result<(), String> {
    if let Some(language) = other_language(module) {
        return Err(format!("this IR was compiled from {language}, and only C can be checked"));
    }
    let is_there = |name: &str| module.functions().any(|function| function.name() == name);
    match SANITIZERS.iter().find(|(start, _)| is_there(start)) {
        Some((_, name)) => Err(format!(
            "this IR is instrumented by the {name} sanitizer, which hides the program's own accesses; compile without `-fsanitize={name}`"
        )),
        None => Ok(()),
    }
}

fn other_language(module: &Module) -> Option<String> {
    let units = module.compile_units();
    let mut stated = units.iter().filter_map(|unit| {
        unit.printed_field("language").or_else(|| unit.printed_field("sourceLanguageName"))
    });
    let is_c = |name: &str| {
        name.strip_prefix('C').is_some_and(|year| year.bytes().all(|digit| digit.is_ascii_digit()))
    };
    if !units.is_empty() {
        let other = stated
            .find_map(|name| Some(name.splitn(3, '_').nth(2)?.to_owned()).filter(|name| !is_c(name)))?;
        return Some(if other.starts_with("C_plus_plus") {
            "C++".to_owned()
        } else {
            other.replace("ObjC", "Objective-C")
        });
    }
    let source = module.source_name();
    let extension = source.rsplit_once('.').map_or("", |(_, extension)| extension);
    let is_rust = |function: Value<'_>| {
        function.name().starts_with("_ZN4core") || function.name() == "rust_eh_personality"
    };
    let named =
        LANGUAGES.iter().find(|(_, extensions)| extensions.contains(&extension)).map(|(name, _)| *name);
    named
        .or((source.contains("-cgu.") || module.functions().any(is_rust)).then_some("Rust"))
        .map(str::to_owned)
}
