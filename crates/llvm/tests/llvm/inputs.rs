//! Input that is no valid module.

use heapbmc_llvm::{Input, Options, load};

use crate::support::*;

#[test]
fn each_kind_of_bad_input_is_named() {
    let bitcode = c("a.c", "int f(void) { return 0; }").bytes;
    let cases: [(&[u8], &str); 6] = [
        (b" \n", "empty"),
        (b"\x7fELF\x02\x01", "object file"),
        (&bitcode[..bitcode.len() / 2], "truncated"),
        (b"\ndefine i32 @f() {", "at line 2"),
        (b"define i32 @f() { %a = add i32 %a, 1  ret i32 %a }", "verifier"),
        (b"\x01\x02\x03", "neither"),
    ];
    for (bytes, cause) in cases {
        let error =
            load(&[Input { name: "bad".into(), bytes: bytes.into() }], &Options::default()).unwrap_err();
        assert!(error.file == "bad" && error.cause.contains(cause), "{error}");
    }
}

#[test]
fn all_inputs_have_one_pointer_width() {
    let inputs = ["x86_64", "i686"]
        .map(|target| compile(&format!("clang-22 --target={target}"), &format!("{target}.c"), "int n;"));
    let error = load(&inputs, &Options::default()).unwrap_err();
    assert_eq!(error.to_string(), "i686.c: its pointers have 32 bits, but those of the first input have 64");
}

#[test]
fn cyclic_debug_types_are_cut() {
    let text = compile("clang-22 -g -S", "a.c", "struct s { int a; }; void f(struct s *p) {}").bytes;
    let text = String::from_utf8(text).unwrap();
    let number = |kind| text.lines().find(|line| line.contains(kind)).unwrap().split(' ').next().unwrap();
    let (int, record) = (number("DIBasicType"), number("DW_TAG_structure_type"));
    let program = lower(&[ir(&text.replace(&format!("baseType: {int},"), &format!("baseType: {record},")))]);
    let pointer = function(&program, "f").signature.as_ref().unwrap().parameters[0].ty;
    assert!(program.types.leaves(program.types.pointee(pointer).unwrap()).is_empty());
}
