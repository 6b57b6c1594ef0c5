//! Spec files as people save and arrange them.

use std::path::PathBuf;

use heapbmc_logic::{Error, Formula, Spec};
use tempfile::TempDir;

use crate::support::{assert_error, bare};

const CLEAN: &str = "// Größe\nrelation next;\nconst h;\ninstance i {\n  pre sll(h, next); /* é */\n}\n";

fn write(folder: &TempDir, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
    let path = folder.path().join(name);
    std::fs::create_dir_all(path.parent().unwrap()).unwrap();
    std::fs::write(&path, bytes).unwrap();
    path
}

fn read(bytes: &[u8]) -> Result<Spec, Error> {
    Spec::read(&[write(&TempDir::new().unwrap(), "my spëc.heap", bytes)])
}

fn savings(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let marked = format!("\u{feff}{text}");
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    vec![
        ("byte-order mark", marked.clone().into()),
        ("UTF-16 LE", utf16(&marked.replace('\n', "\r\n"), u16::to_le_bytes)),
        ("UTF-16 BE", utf16(&marked, u16::to_be_bytes)),
        ("UTF-16 without a mark", utf16(text, u16::to_le_bytes)),
        ("UTF-32", marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect()),
        ("Latin-1", text.chars().map(|c| c as u8).collect()),
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("CR", text.replace('\n', "\r").into()),
        ("tabs", text.replace(' ', "\t").into()),
        ("no-break spaces", text.replace(' ', "\u{a0}").into()),
        ("no final newline", text.trim_end().into()),
        ("a comment at the very end", format!("{text}// end").into()),
        ("other scripts", text.replace("Größe", "список 链表 قائمة 🙂").into()),
    ]
}

#[test]
fn every_way_of_saving_means_the_same() {
    let meaning = |bytes: &[u8]| -> Formula { bare(&read(bytes).unwrap().instances().unwrap()[0].pre) };
    for (way, bytes) in savings(CLEAN) {
        assert_eq!(meaning(&bytes), meaning(CLEAN.as_bytes()), "{way}");
    }
}

#[test]
fn every_way_of_saving_puts_a_mistake_at_the_same_place() {
    for (way, bytes) in savings(&CLEAN.replace("h, next", "h, nxt")) {
        let error = read(&bytes).unwrap_err();
        let place = error.location().unwrap();
        assert_eq!((place.line, place.column, &*place.text), (5, 14, "nxt"), "{way}");
        assert!(error.to_string().contains("my spëc.heap:5:14"), "{way}: {error}");
    }
}

#[test]
fn includes_are_relative_and_read_once() {
    let folder = TempDir::new().unwrap();
    let common = write(&folder, "common.heap", "const h;");
    write(&folder, "sub dir/a.heap", "include \"../common.heap\"; relation next;");
    let top = "include \"sub dir/a.heap\"; include \"common.heap\"; instance i { pre next(h, h); }";
    let spec = Spec::read(&[write(&folder, "top.heap", top), common]).unwrap();
    assert_eq!((spec.files().count(), spec.instances().unwrap().len()), (3, 1));
}

#[test]
fn a_bad_include_is_blamed_where_it_stands() {
    let folder = TempDir::new().unwrap();
    write(&folder, "back.heap", "include \"top.heap\";");
    for (name, message, blamed) in [
        ("back.heap", "include cycle", "\"top.heap\""),
        ("missing.heap", "cannot read", "\"missing.heap\""),
        (".", "not a regular file", "\".\""),
    ] {
        assert_error(
            Spec::read(&[write(&folder, "top.heap", format!("include \"{name}\";"))]),
            message,
            blamed,
        );
    }
}

#[test]
fn what_is_no_spec_is_refused_by_name() {
    let folder = TempDir::new().unwrap();
    for path in [
        folder.path().join("missing.heap"),
        folder.path().to_owned(),
        write(&folder, "a.o", b"\x7fELF\x02\x01\0"),
    ] {
        let error = Spec::read(std::slice::from_ref(&path)).unwrap_err();
        assert!(error.to_string().contains(path.to_str().unwrap()), "{error}");
    }
}

#[test]
fn includes_nest_only_so_deep() {
    let folder = TempDir::new().unwrap();
    let link = |number: usize| {
        write(&folder, &format!("{number}.heap"), format!("include \"{}.heap\";", number + 1))
    };
    let chain: Vec<PathBuf> = (0..70).map(link).collect();
    assert_error(Spec::read(&chain[..1]), "deeper than the limit of 64", "\"64.heap\"");
}
