//! Puts one reproducer together.

use std::path::Path;

use verdict::recipe::{Argument, Block, BlockKind, Datum, Recipe, Source, Write};
use verdict::{BrokenClause, Finding, Kind};

use super::isolation::{private_macros, unguarded_headers};
use super::{c, stand_ins};
use crate::text::heap;
use crate::words;

/// How each reproducer starts.
pub const REPRODUCER_MARK: &str = "/* Written by heapbmc --reproduce.";

/// The flags whose value may be the next word.
const WITH_VALUE: [&str; 7] = ["-include", "-isystem", "-iquote", "-idirafter", "-I", "-D", "-U"];

pub fn program(
    (name, compiler): (&str, &str),
    entry: &str,
    finding: &Finding,
    flags: &dyn Fn(&str) -> Vec<String>,
) -> Result<String, String> {
    let recipe = finding.recipe.as_deref().ok_or("the report has no recipe for it")?;
    if let Some(obstacle) = &recipe.obstacle {
        return Err(obstacle.clone());
    }
    let mut command = Vec::new();
    let included = recipe.sources.iter().map(|source| inclusion(source, &flags(&source.file), &mut command));
    let included = included.collect::<Result<Vec<_>, _>>()?.join("\n");
    let renamed =
        recipe.sources.first().and_then(|source| source.renamed.iter().find(|(old, _)| old == entry));

    let mut parts = vec![header((name, compiler), entry, finding, &command), settings(finding.kind, recipe)];
    parts.push(include_str!("runtime.c").into());
    parts.extend(finding.ensures.as_ref().map(|_| include_str!("outcome.c").into()));
    parts.extend((finding.kind == Kind::UseAfterReturn).then(|| include_str!("arrays.c").into()));
    parts.push(linking(recipe));
    parts.push(included);
    parts.extend(recipe.allocators.iter().map(stand_ins::allocator));
    parts.extend(recipe.stand_ins.iter().filter_map(stand_ins::definition));
    parts.push(main(renamed.map_or(entry, |(_, new)| new), finding, recipe));
    Ok(parts.join("\n"))
}

fn header((name, compiler): (&str, &str), entry: &str, finding: &Finding, flags: &[String]) -> String {
    let place = words::place(&finding.file, finding.line, finding.column);
    let words =
        [compiler, "-g", "-fsanitize=address", name].into_iter().chain(flags.iter().map(|flag| &**flag));
    let command =
        shlex::try_join(words).unwrap_or_default().replace("'-fsanitize=address'", "-fsanitize=address");
    let mut lines = vec![format!("{place}: {} [{}]", finding.message, finding.kind.name()), String::new()];
    lines.push(format!("    {command} && ./a.out"));
    let heap = heap::lines(&finding.heap);
    if !heap.is_empty() {
        lines.extend([String::new(), format!("`main`, at the end, calls `{entry}` with:")]);
        lines.extend(heap.iter().map(|line| format!("    {line}")));
    }
    let lines = lines.iter().map(|line| format!(" * {}", c::in_comment(line)).trim_end().to_owned() + "\n");
    format!("{REPRODUCER_MARK}\n{} */\n", lines.collect::<String>())
}

/// Only the kind of fault in question fails the run. Stale copies of a pointer on the stack would hide a leak.
fn settings(kind: Kind, recipe: &Recipe) -> String {
    let junk = if recipe.uses_junk { 0xbe } else { 0 };
    let (leaks, frames) = (u8::from(kind == Kind::Leak), u8::from(kind == Kind::UseAfterReturn));
    let numbers = recipe.blocks.iter().map(|block| block.number).chain(recipe.freed.iter().copied());
    let outcome = recipe.outcome.iter().flat_map(|write| [&write.to, &write.value]);
    let outcome =
        outcome.filter_map(|datum| if let Datum::Cell(number, _) = datum { Some(*number) } else { None });
    let cells = u64::from(numbers.chain(outcome).max().unwrap_or(0)) + 1;
    format!(
        r#"#pragma clang diagnostic ignored "-Weverything"
#define HEAPBMC_CELLS {cells}
#define HEAPBMC_JUNK {junk}

const char *__asan_default_options(void) {{
    return "detect_leaks={leaks}:detect_stack_use_after_return={frames}:handle_abort=1:allocator_may_return_null=1:"
           "redzone=512:malloc_fill_byte={junk}:max_malloc_fill_size=1000000";
}}
const char *__lsan_default_options(void) {{ return "use_stacks=0:use_registers=0"; }}
"#
    )
}

fn linking(recipe: &Recipe) -> String {
    let mut text = String::from(
        "/* These are replaced, so that they answer as the finding needs and change no file. */\n",
    );
    text.extend(recipe.stand_ins.iter().filter_map(stand_ins::redirection));
    if !recipe.undefined.is_empty() {
        text += "\n/* The run does not need these, so the program links without them. */\n";
        text.extend(recipe.undefined.iter().map(|name| format!("__asm__(\".weak {name}\");\n")));
    }
    for (name, bytes) in &recipe.variables {
        text += &format!(
            "\n/* No checked file defines this variable. */\n__asm__(\".comm {name}, {bytes}, 16\");\n"
        );
    }
    text
}

/// Macros go into the text. The flags that cannot go there are added to `command`.
fn inclusion(source: &Source, flags: &[String], command: &mut Vec<String>) -> Result<String, String> {
    let (mut text, mut flags) = (String::new(), flags.iter());
    while let Some(flag) = flags.next() {
        let known = WITH_VALUE.iter().find_map(|name| Some((*name, flag.strip_prefix(name)?)));
        let known =
            known.map(|(name, it)| (name, if it.is_empty() { flags.next().map_or("", |it| it) } else { it }));
        let kept = match known {
            Some((name @ ("-D" | "-U"), value)) => {
                let (head, body) = value.split_once('=').unwrap_or((value, "1"));
                text += &format!("#undef {}\n", head.split('(').next().unwrap_or(head));
                text.extend(
                    (name == "-D").then(|| format!("#define {head} {}\n", body.lines().next().unwrap_or(""))),
                );
                continue;
            }
            Some(("-include", file)) => {
                text += &include(file).unwrap_or_else(|_| format!("#include \"{file}\"\n"));
                continue;
            }
            Some((name, directory)) => format!("{name}{}", absolute(directory)),
            None if ["-std=", "-m", "-f", "-Wno-"].iter().any(|start| flag.starts_with(start)) => {
                flag.clone()
            }
            None => continue,
        };
        if !command.contains(&kept) {
            command.push(kept);
        }
    }
    text.extend(source.renamed.iter().map(|(old, new)| format!("#define {old} {new}\n")));
    text += &include(&source.file)?;
    text.extend(unguarded_headers(&source.file).iter().map(|path| format!("#import \"{path}\"\n")));
    text.extend(private_macros(&source.file).iter().map(|name| format!("#undef {name}\n")));
    text.extend(source.renamed.iter().map(|(old, _)| format!("#undef {old}\n")));
    Ok(text)
}

fn include(file: &str) -> Result<String, String> {
    let path = absolute(file);
    if !Path::new(file).is_file() || file.ends_with(".ll") || file.ends_with(".bc") {
        Err(format!("the C source of `{file}` is not to be found"))
    } else if path.contains(['"', '\n', '\r']) {
        Err(format!("`#include` cannot name {path:?}"))
    } else {
        Ok(format!("#include \"{path}\"\n"))
    }
}

fn absolute(path: &str) -> String {
    std::path::absolute(path).map_or_else(|_| path.to_owned(), |path| path.to_string_lossy().into_owned())
}

fn main(entry: &str, finding: &Finding, recipe: &Recipe) -> String {
    let mut body: Vec<String> = recipe.blocks.iter().map(block).collect();
    body.extend(recipe.writes.iter().map(c::write));
    let arguments = recipe.arguments.iter().map(|argument| match argument {
        Argument::Integer(datum) => c::value(datum),
        Argument::Pointer(datum @ Datum::Number(_)) => format!("(void *){}", c::value(datum)),
        Argument::Pointer(datum) => {
            body.extend((finding.kind == Kind::Leak).then(|| format!("heapbmc_keep({});", c::value(datum))));
            format!("(void *)({})", c::value(datum))
        }
        Argument::Object(ty, datum) => format!("*({ty} *)({})", c::value(datum)),
    });
    // In parentheses, the name is not that of a macro with parameters.
    let call = format!("({entry})({});", arguments.collect::<Vec<_>>().join(", "));
    body.extend(["heapbmc_prepare();".into(), String::new()]);
    if recipe.has_result {
        body.push(format!("__auto_type heapbmc_returned = {call}"));
        body.push("__builtin_memcpy(heapbmc_result, &heapbmc_returned, sizeof heapbmc_returned % sizeof heapbmc_result);".into());
    } else {
        body.push(call);
    }
    body.push(String::new());
    match (&finding.ensures, finding.kind) {
        (Some(clause), _) => body.extend(comparison(clause, recipe)),
        (None, Kind::Leak) => {
            body.push("/* LeakSanitizer reports at the exit what nothing else points to. */".into());
            let owned =
                recipe.blocks.iter().filter(|it| matches!(it.kind, BlockKind::Memory { can_leak: true, .. }));
            body.extend(owned.map(|block| format!("heapbmc_cell[{}] = 0;", block.number)));
            body.push("heapbmc_unlink_files();".into());
        }
        (None, _) => body.push(print("the call returned, and AddressSanitizer saw no fault")),
    }
    body.push("return 0;".into());
    format!("int main(void) {{\n{}}}\n", c::indented(body))
}

fn block(Block { number, title, kind }: &Block) -> String {
    let value = match kind {
        BlockKind::Memory { from, bytes, .. } => format!("heapbmc_block({from}, {bytes})"),
        BlockKind::Stream => "heapbmc_stream()".into(),
        BlockKind::Directory => "heapbmc_directory()".into(),
        BlockKind::Callback => {
            format!("(heapbmc_word){}", stand_ins::function_name(&Datum::Cell(*number, 0)))
        }
    };
    let title = title.as_ref().map(|title| format!(" {}", c::comment(title)));
    format!("heapbmc_cell[{number}] = {value};{}", title.unwrap_or_default())
}

fn comparison(BrokenClause { clause, part }: &BrokenClause, recipe: &Recipe) -> Vec<String> {
    let expectation = |Write { to, bytes, value, label }: &Write| {
        let to = if let Datum::Result(_) = to { "(heapbmc_word)heapbmc_result".into() } else { c::value(to) };
        let value = match value {
            Datum::Cell(number, offset) => format!("{number}, {offset}"),
            other => format!("0, {}", c::value(other)),
        };
        format!("heapbmc_expect({}, {to}, {bytes}, {value});", c::string(label))
    };
    let mut lines = vec![print("the heap after the call (0 is NULL):")];
    lines.extend(recipe.outcome.iter().map(expectation));
    lines.extend(recipe.freed.iter().map(|number| format!("heapbmc_expect_freed({number});")));
    let place = words::place(&clause.file, clause.line, clause.column);
    lines.push("if (!heapbmc_differences) {".into());
    lines.push(format!("    {}", print(&format!("{place}: this heap breaks the clause `{}`", clause.text))));
    if part != clause {
        lines.push(format!("    {}", print(&format!("the part that is false: `{}`", part.text))));
    }
    lines.extend(["    return 1;".into(), "}".into(), print("this is not the heap of the finding")]);
    lines
}

fn print(text: &str) -> String {
    format!("heapbmc_print(2, \"%s\\n\", {});", c::string(text))
}
