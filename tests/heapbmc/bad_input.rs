//! Bad input gets one message that names the file and the cause, and exit code 2.

use crate::support::{FINE, LIST, Project, Run, TWICE};

/// Refusals must come before any large allocation.
const LIMITED: &str = "ulimit -v 1000000; heapbmc";

#[test]
fn files_that_are_no_input() {
    let project =
        Project::new(&[("a.c", FINE), ("empty.ll", ""), ("empty.bc", ""), ("a.heap", ""), ("dir/x", "")]);
    project.write("junk.ll", "this is not IR\n");
    project.write("data.c", "int just_data;\n");
    project.clang("-c a.c");
    for (file, cause) in [
        ("missing.bc", "No such file"),
        ("missing.c", "No such file"),
        ("empty.ll", "empty"),
        ("empty.bc", "empty"),
        ("junk.ll", "malformed"),
        ("a.o", "object file"),
        ("dir", "directory"),
        ("a.heap", "--spec"),
        ("data.c", "no function"),
    ] {
        let run = project.run(file);
        assert_eq!(run.stderr.lines().count(), 1, "{}", run.stderr);
        run.refuses(&[file, cause]);
    }
    project.shell(&format!("{LIMITED} /dev/zero")).refuses(&["/dev/zero"]);
}

#[test]
fn c_that_does_not_compile() {
    let project = Project::new(&[("a.c", "int f(void) { return }\n"), ("b.c", FINE)]);
    project.run("b.c a.c").refuses(&["a.c: it does not compile", "a.c:1:22"]);
    project.run("b.c -- --no-such-flag").refuses(&["--no-such-flag"]);
}

#[test]
fn ir_that_fails_the_verifier() {
    let ir = "define i32 @f() {\n  %a = add i32 %b, 1\n  %b = add i32 %a, 1\n  ret i32 %a\n}\n";
    Project::new(&[("a.ll", ir)]).run("a.ll").refuses(&["a.ll", "verifier"]);
}

#[test]
fn damaged_bitcode_never_crashes_and_leaves_nothing_behind() {
    let project = Project::new(&[("a.c", TWICE), ("b.c", FINE)]);
    project.clang("-g -fdebug-compilation-dir=. -c -emit-llvm a.c && mkdir tmp");
    let whole = std::fs::read(project.path("a.bc")).unwrap();
    project.write("cut.bc", &whole[..whole.len() / 2]);
    project.run("cut.bc").refuses(&["cut.bc", "truncated"]);
    let mut refused = 0;
    for bit in (32..whole.len() * 8).step_by(211) {
        let mut bytes = whole.clone();
        bytes[bit / 8] ^= 1 << (bit % 8);
        project.write("bad.bc", bytes);
        // `init` reads in the main process, and the pipe gives it a temporary file to clean up.
        for command in ["heapbmc bad.bc --timeout 10", "cat bad.bc | heapbmc init /dev/stdin"] {
            let run = project.shell(&format!("export TMPDIR=$PWD/tmp; ulimit -v 4000000; {command}"));
            assert!(
                matches!(run.code, Some(0..=2)) && !run.stderr.contains("panicked"),
                "bit {bit}: {run:?}"
            );
            if run.code == Some(2) {
                refused += 1;
                run.refuses(&[if command.contains("init") { "/dev/stdin" } else { "bad.bc" }]);
            }
        }
    }
    assert!(refused > 0);
    assert_eq!(project.path("tmp").read_dir().unwrap().count(), 0);
}

#[test]
fn bitcode_from_a_newer_llvm() {
    let project = Project::new(&[("a.c", FINE)]);
    project.clang("-g -c -emit-llvm a.c");
    let mut bytes = std::fs::read(project.path("a.bc")).unwrap();
    // The header names the producer in six-bit characters. Its `LLVM22` becomes `LLVM32`.
    let header = u128::from_le_bytes(bytes[12..28].try_into().unwrap());
    let name = [37, 37, 47, 38, 54].iter().rev().fold(0, |bits, character| bits << 6 | character);
    let start = (0..98).find(|start| (header >> start) & ((1 << 30) - 1) == name).unwrap();
    bytes[12..28].copy_from_slice(&(header | 1 << (start + 24)).to_le_bytes());
    // Some changed byte makes a record that this reader does not know, as a newer LLVM would write.
    let with_change = |at: usize| {
        project.write("a.bc", [&bytes[..at], &[bytes[at] ^ 0x10], &bytes[at + 1..]].concat());
        project.shell("ulimit -v 4000000; heapbmc a.bc")
    };
    let run = (200..bytes.len()).step_by(7).map(with_change).find(|run| run.stderr.contains("newer"));
    run.unwrap().refuses(&["a.bc", "LLVM 32", "clang 22 or older"]);
}

#[test]
fn an_unknown_function() {
    let project = Project::new(&[("a.c", TWICE)]);
    project.run("a.c --function twise").refuses(&["`twise`", "did you mean `twice`?"]);
    project.run("paths a.c --function free").refuses(&["no input defines `free`"]);
}

#[test]
fn mistakes_in_a_spec() {
    let project = Project::new(&[("list.c", LIST)]);
    for (spec, cause) in [
        ("contract second(head) { requires sll(head, next) }", "`;`"),
        ("contract second(head) { requires sll(head); }", "argument"),
        ("contract second(head) { requires sll(head, nxt); }", "did you mean `next`?"),
        ("contract second(head, more) {}", "parameter"),
        ("define loop(p) = loop(p);", "loop"),
        ("include \"list.heap\";", "cycle"),
    ] {
        project.write("list.heap", spec);
        project.run("list.c").refuses(&["list.heap:1", cause]);
    }
    project.run("list.c --spec missing.heap").refuses(&["missing.heap", "No such file"]);
    project.write("list.heap", "contract second(head) { requires sll(head, next); }");
    project.run("list.c -- -g0").refuses(&["-g"]);
    project.run("solve list.heap").refuses(&["list.heap", "no `instance`"]);
}

#[test]
fn specs_mean_the_same_however_they_are_saved() {
    let clean =
        "// zażółć\ncontract second(head) {\n  requires sll(head, next);\n  ensures result == NULL;\n}\n";
    let project = Project::new(&[("list.c", LIST), ("list.heap", clean)]);
    let expected = project.run("list.c --format json").exits(1).findings();
    let windows = format!("\u{feff}{}", clean.trim_end().replace('\n', "\r\n").replace("  ", "\t"));
    let utf16: Vec<u8> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let latin1 = [b"// caf\xe9", &clean.as_bytes()[clean.find('\n').unwrap()..]].concat();
    for bytes in [windows.into_bytes(), utf16, latin1] {
        project.write("list.heap", bytes);
        assert_eq!(project.run("list.c --format json").findings(), expected);
    }
}

#[test]
fn what_is_past_a_limit_is_refused() {
    let doubling = (1..60).map(|level| format!("define d{level}(p) = d{0}(p) && d{0}(p);\n", level - 1));
    let project = Project::new(&[("list.c", LIST)]);
    for spec in [
        format!("instance i {{ pre {}NULL == NULL{}; }}", "(".repeat(100_000), ")".repeat(100_000)),
        format!("define d0(p) = p == p;\n{}instance i {{ pre d59(NULL); }}", doubling.collect::<String>()),
        "instance i { pre exists>=4000000000 u. u == u; }".to_owned(),
        " ".repeat(5 << 20),
    ] {
        project.write("big.heap", spec);
        project.shell(&format!("{LIMITED} solve big.heap")).refuses(&["big.heap", "limit"]);
    }
    for flag in
        ["--cells 1001", "--cells=-1", "--unwind 9999999999", "--jobs 0", "--jobs 99999", "--timeout nan"]
    {
        project.shell(&format!("{LIMITED} list.c {flag}")).refuses(&[&flag[..6], "limit"]);
    }
    project.shell(&format!("{LIMITED} list.c --jobs 64")).exits(0);
}

#[test]
fn an_unwritable_output() {
    let project = Project::new(&[("a.c", TWICE), ("dir/x", "")]);
    project.run("a.c --output missing/report").refuses(&["missing/report", "cannot write"]);
    project.run("a.c --output dir").refuses(&["dir", "directory"]);
    project.run("a.c --write-baseline a.c/baseline").refuses(&["a.c/baseline"]);
    project.run("a.c --reproduce a.c/out").refuses(&["a.c/out"]);
    project.run("a.c --output a.c").refuses(&["a.c", "source"]);
    project.shell("heapbmc a.c > /dev/full").refuses(&["standard output", "No space"]);
    Run::of(project.heapbmc("a.c").env("TMPDIR", "missing")).refuses(&["missing"]);
}
