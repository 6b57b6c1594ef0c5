//! Past a limit a spec is refused, and within them all it fits the stack of an ordinary thread.

use heapbmc_logic::{Spec, fragment, holds};

use crate::support::{instance, structure};

fn with_pre(declarations: &str, formula: &str) -> String {
    format!("struct t {{ f: t; }} const x; {declarations} instance i {{ pre {formula}; }}")
}

/// `d0` is true, and each later define is `body` with `@` for the one before.
fn tower(levels: usize, body: &str) -> String {
    let level = |n: usize| format!("define d{n} = {};", body.replace('@', &format!("d{}", n - 1)));
    format!("define d0 = x == x; {}", (1..=levels).map(level).collect::<String>())
}

#[test]
fn each_limit_is_named() {
    let many = 100_000;
    let instances: String = (0..100).map(|number| format!("instance i{number} {{ pre d13; }}")).collect();
    let parameters = Vec::from_iter((0..300).map(|number| format!("p{number}"))).join(", ");
    for (text, limit) in [
        (" ".repeat(5 << 20), "4 MiB"),
        (format!("const {};", "x".repeat(2000)), "1024 bytes"),
        (format!("contract f({parameters}) {{}}"), "256 items"),
        (with_pre("", &"(".repeat(many)), "128 levels"),
        (with_pre("", &"!".repeat(many)), "128 levels"),
        (with_pre("", &"-".repeat(many)), "128 levels"),
        (with_pre("", &"forall u. ".repeat(many)), "128 levels"),
        (with_pre("", &"true ==> ".repeat(many)), "128 levels"),
        (with_pre("", &"true <==> ".repeat(many)), "128 levels"),
        (with_pre("", &format!("x{}", "->f".repeat(many))), "128 levels"),
        (with_pre("", &format!("forall u{}. true", ", u".repeat(many))), "128 levels"),
        (with_pre(&tower(300, "!@"), "true"), "256 levels"),
        (with_pre(&tower(60, "@ && @"), "true"), "100000 operators"),
        (format!("const x; {} {instances}", tower(13, "@ && @")), "2000000 operators"),
        (with_pre("", "exists>=10001 u. true"), "10000"),
        (with_pre("", "18446744073709551616 == 0"), "64 bits"),
        (with_pre("", "0xffffffffffffffff * 0xffffffffffffffff == 0"), "120 bits"),
    ] {
        let error = Spec::parse("test.heap", &text).err().unwrap_or_else(|| panic!("accepted past {limit}"));
        assert!(error.message().contains(&format!("limit of {limit}")), "{limit}: {}", error.message());
        assert!(error.to_string().len() < 2000, "{limit}");
    }
}

#[test]
fn large_specs_within_the_limits_work() {
    for text in [
        with_pre("", &format!("{}x == x{}", "(".repeat(120), ")".repeat(120))),
        with_pre("", &format!("x{} == x", "->f".repeat(60))),
        with_pre("", &format!("{}true", "x == x && ".repeat(20_000))),
        with_pre("", &format!("{}0 == 20000", "1 + ".repeat(20_000))),
        with_pre(&tower(80, "!!@"), "d80"),
        with_pre("", "exists<=10000 u. true"),
    ] {
        let instance = instance(&text);
        let state = structure(&instance.theory, "x=1", &["t f=1"]);
        assert!(holds(&instance.theory, &instance.pre, &state, &state));
        assert_eq!(fragment(&instance.theory, &[&instance.pre], &[]), []);
    }
}
