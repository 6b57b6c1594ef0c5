//! The functions that take the place of allocators, of the C library and of code without a body.
//!
//! A pragma gives a function another symbol. Unlike a macro, that also holds where its address is taken, and
//! no header can undo it. A stand-in takes any arguments as words, so it needs no prototype.

use verdict::recipe::{Access, Allocator, Behaviour, BlockKind, Datum, Reply, StandIn};

use super::c;

/// The line that redirects calls, before the source is included.
pub fn redirection(stand_in: &StandIn) -> Option<String> {
    let Datum::Symbol(name, _) = &stand_in.callee else { return None };
    let target = match (&stand_in.replies[..], shared(stand_in.otherwise)) {
        ([], Some(shared)) if stand_in.access.is_none() => shared.to_owned(),
        _ => function_name(&stand_in.callee),
    };
    Some(format!("#pragma redefine_extname {name} {target}\n"))
}

pub fn function_name(callee: &Datum) -> String {
    match callee {
        Datum::Cell(number, _) => format!("heapbmc_callback_{number}"),
        Datum::Symbol(name, _) => format!("heapbmc_for_{name}"),
        other => c::value(other),
    }
}

/// `None` if the runtime has all that it does.
pub fn definition(stand_in: &StandIn) -> Option<String> {
    if stand_in.replies.is_empty() && stand_in.access.is_none() {
        return None;
    }
    let real = match &stand_in.callee {
        Datum::Symbol(name, _) => format!("HEAPBMC_REAL({name})"),
        _ => "0".into(),
    };
    let mut body = vec!["static unsigned heapbmc_calls;".to_owned()];
    body.extend(stand_in.access.iter().flat_map(access));
    body.push("switch (++heapbmc_calls) {".into());
    for reply in &stand_in.replies {
        match &statements(reply, &real)[..] {
            [only] => body.push(format!("case {}: {only}", reply.call)),
            several => {
                body.push(format!("case {}: {{", reply.call));
                body.extend(several.iter().map(|line| format!("    {line}")));
                body.push("}".into());
            }
        }
    }
    body.push("}".into());
    body.push(format!(
        "return {};",
        shared(stand_in.otherwise).map_or(real, |shared| format!("{shared}(a0)"))
    ));
    Some(format!(
        "heapbmc_number {}(HEAPBMC_ARGUMENTS) {{\n{}}}\n",
        function_name(&stand_in.callee),
        c::indented(body)
    ))
}

/// A project's own allocator, on top of the C library's.
pub fn allocator(Allocator { name, pointer, size, zeroed }: &Allocator) -> String {
    let size = size.iter().map(|position| format!("a{position}")).collect::<Vec<_>>().join(" * ");
    let call = match (pointer, zeroed) {
        (Some(pointer), _) if size.is_empty() => format!("(__builtin_free((void *)a{pointer}), (void *)0)"),
        (Some(pointer), _) => format!("__builtin_realloc((void *)a{pointer}, {size})"),
        (None, true) => format!("__builtin_calloc(1, {size})"),
        (None, false) => format!("__builtin_malloc({size})"),
    };
    let head = format!("void *heapbmc_own_{name}(HEAPBMC_ARGUMENTS)");
    format!("{head} __asm__(\"{name}\");\n{head} {{ return {call}; }}\n")
}

fn access(Access { call, argument, offset, bytes, writes }: &Access) -> [String; 2] {
    let applies = match call {
        Some(call) => format!("heapbmc_calls + 1 == {call}"),
        None => format!("heapbmc_is_block(a{argument})"),
    };
    let at = c::value(&Datum::Argument(*argument, *offset));
    let deed = match bytes {
        Some(bytes) => format!("heapbmc_touch({at}, {bytes}ull, {})", u8::from(*writes)),
        None => format!("heapbmc_read_string({at})"),
    };
    [
        c::comment("The real function does this too, where AddressSanitizer may not see it."),
        format!("if ({applies}) {deed};"),
    ]
}

fn statements(reply: &Reply, real: &str) -> Vec<String> {
    let line = reply.line.map(|length| format!("heapbmc_line(a0, a1, {length})"));
    let block = reply.block.map(|bytes| format!("heapbmc_block(0, {bytes})"));
    let opened = reply
        .opens
        .map(|kind| if kind == BlockKind::Directory { "heapbmc_directory()" } else { "heapbmc_file()" });
    let real = (reply.result.is_none() || reply.calls_real).then_some(real);
    let first = line.or(block).or_else(|| opened.or(real).map(str::to_owned));
    let mut lines = Vec::from_iter(first.map(|call| format!("heapbmc_word heapbmc_real = {call};")));
    lines.extend(reply.keeps.iter().map(|position| format!("heapbmc_keep(a{position});")));
    lines.extend(reply.writes.iter().map(c::write));
    lines.extend(reply.frees.iter().map(|block| format!("__builtin_free((void *)({}));", c::value(block))));
    lines.extend(reply.errno.map(|errno| format!("*heapbmc_errno() = {errno};")));
    lines.push(format!("return {};", c::value(reply.result.as_ref().unwrap_or(&Datum::Result(0)))));
    lines
}

/// The runtime's function that behaves so.
fn shared(behaviour: Behaviour) -> Option<&'static str> {
    Some(match behaviour {
        Behaviour::ReturnZero => "heapbmc_return_zero",
        Behaviour::ReadString => "heapbmc_read_string",
        Behaviour::OpenStream => "heapbmc_open_stream",
        Behaviour::Assert => "heapbmc_assert",
        Behaviour::Abort => "heapbmc_abort",
        Behaviour::CallReal => return None,
    })
}
