//! Holds the declarations in `specs/library` against glibc's headers.

use std::collections::BTreeMap;
use std::process::Command;

use actions::{Action, Grounds};
use heapbmc_llvm::{Options, is_built_in, link};
use logic::Spec;
use logic::externs::{Effects, Meaning, Region, Statement, Value, Verb};

use crate::support::{actions_of, compile};

const HEADERS: &str = "arpa/inet.h dirent.h dlfcn.h execinfo.h fcntl.h fnmatch.h ftw.h getopt.h glob.h grp.h iconv.h \
    ifaddrs.h inttypes.h langinfo.h libintl.h locale.h math.h net/if.h netdb.h poll.h pthread.h pwd.h regex.h sched.h \
    semaphore.h signal.h spawn.h stdio.h stdio_ext.h stdlib.h string.h strings.h sys/auxv.h sys/epoll.h sys/eventfd.h \
    sys/file.h sys/inotify.h sys/ioctl.h sys/mman.h sys/prctl.h sys/random.h sys/resource.h sys/sendfile.h \
    sys/signalfd.h sys/socket.h sys/stat.h sys/statvfs.h sys/sysinfo.h sys/sysmacros.h sys/time.h sys/timerfd.h \
    sys/times.h sys/uio.h sys/utsname.h sys/vfs.h sys/wait.h sys/xattr.h syslog.h termios.h threads.h time.h unistd.h \
    utime.h wchar.h wctype.h wordexp.h";

/// A function as the headers declare it.
struct Prototype {
    parameters: Vec<String>,
    is_variadic: bool,
    /// Without blanks.
    attributes: String,
}

fn includes() -> String {
    let lines = HEADERS.split(' ').map(|header| format!("#include <{header}>\n"));
    format!("#define _GNU_SOURCE\n{}", lines.collect::<String>())
}

/// glibc shows its `access` attributes only to a recent GCC, so clang poses as one.
fn prototypes() -> BTreeMap<String, Prototype> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("all.c"), includes()).unwrap();
    let mut clang = Command::new("clang-22");
    let output =
        clang.args(["-E", "-P", "-fgnuc-version=12.1.0", "all.c"]).current_dir(&folder).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap().split(';').filter_map(prototype).collect()
}

fn prototype(text: &str) -> Option<(String, Prototype)> {
    let (head, rest) = text[text.find("extern ")?..].split_once('(')?;
    let (mut depth, mut parameters) = (1, vec![String::new()]);
    let end = rest.find(|letter| {
        depth += i32::from(letter == '(') - i32::from(letter == ')');
        match (depth, letter) {
            (0, _) => return true,
            (1, ',') => parameters.push(String::new()),
            _ => parameters.last_mut().unwrap().push(letter),
        }
        false
    })?;
    let is_variadic = parameters.last()?.trim() == "...";
    parameters.retain(|parameter| !matches!(parameter.trim(), "void" | "..."));
    let (name, attributes) =
        (head.trim().rsplit([' ', '*', '\n']).next()?, rest[end..].split_whitespace().collect());
    Some((name.to_owned(), Prototype { parameters, is_variadic, attributes }))
}

impl Prototype {
    /// The arguments of each attribute of this name.
    fn attribute(&self, name: &str) -> Vec<Vec<&str>> {
        let lists =
            self.attributes.split(name).skip(1).filter_map(|rest| rest.strip_prefix('(')?.split(')').next());
        lists.map(|list| list.split(',').collect()).collect()
    }
}

/// As one spec, so that a name that is declared twice is an error.
fn library() -> Spec {
    Spec::parse("library.heap", &library::built_in_specs().concat()).unwrap()
}

fn described(spec: &Spec) -> impl Iterator<Item = (&str, &Effects)> {
    spec.externs().iter().filter_map(|declared| match &declared.meaning {
        Meaning::Effects(effects) => Some((&*declared.name, &**effects)),
        Meaning::Alias(..) => None,
    })
}

/// For each access through a parameter, whether it writes.
fn accesses(body: &[Statement], parameter: usize) -> Vec<bool> {
    let through =
        |value: &Value, writes: bool| Vec::from_iter((value.root() == Some(parameter)).then_some(writes));
    let of = |statement: &Statement| match statement {
        // The region starts at a pointer that is itself only read.
        Statement::Access(_, Region::Array(start, _)) if start.is_place() => through(start, false),
        Statement::Access(
            verb,
            Region::Object(start) | Region::Array(start, _) | Region::String(start, _),
        ) => through(start, *verb != Verb::Reads),
        Statement::Assign(place, _) if place.is_place() => through(place, true),
        Statement::If(_, then, otherwise) | Statement::Maybe(then, otherwise) => {
            [accesses(then, parameter), accesses(otherwise, parameter)].concat()
        }
        Statement::While(_, body) => accesses(body, parameter),
        _ => Vec::new(),
    };
    body.iter().flat_map(of).collect()
}

#[test]
fn each_declaration_is_found_by_its_name() {
    let spec = library();
    let lost: Vec<_> = spec.externs().iter().filter(|declared| !is_built_in(&declared.name)).collect();
    assert!(lost.is_empty(), "{lost:?}");
}

#[test]
fn declarations_agree_with_the_attributes_in_the_headers() {
    // Linux takes NULL for these, though the headers forbid it.
    const TAKE_NULL: [&str; 6] = ["clock_gettime", "closedir", "gettimeofday", "execl", "execle", "execlp"];
    let (spec, prototypes) = (library(), prototypes());
    let (mut problems, mut attributes) = (Vec::new(), 0);
    for (name, effects) in described(&spec) {
        let Some(prototype) = prototypes.get(name) else { continue };
        if (effects.parameters, effects.is_variadic) != (prototype.parameters.len(), prototype.is_variadic) {
            problems.push(format!("{name} takes {:?}", prototype.parameters));
            continue;
        }
        let position = |text: &str| text.parse::<usize>().unwrap() - 1;
        for index in prototype.attribute("__nonnull__").concat().into_iter().map(position) {
            attributes += 1;
            if effects.locals[index].is_optional && !TAKE_NULL.contains(&name) {
                problems.push(format!("{name}: `{}` must not be NULL", effects.locals[index].name));
            }
        }
        for access in prototype.attribute("__access__") {
            attributes += 1;
            let (local, made) =
                (&effects.locals[position(access[1])], accesses(&effects.body, position(access[1])));
            let agrees = match access[0] {
                "__none__" => true,
                "__read_only__" => !made.is_empty() && !made.contains(&true),
                _ => made.contains(&true),
            };
            let is_sized =
                access.get(2).is_none_or(|size| effects.locals[position(size)].is_pointer == Some(false));
            if !agrees || !is_sized {
                problems.push(format!("{name}: `{}` is {access:?}", local.name));
            }
        }
    }
    assert!(problems.is_empty(), "{}", problems.join("\n"));
    assert!(attributes > 200, "only {attributes} attributes were read");
}

/// Taking a function's address holds its declaration against the prototype, and lowers all of it.
#[test]
fn each_declaration_fits_its_prototype_and_has_its_types() {
    let (spec, prototypes) = (library(), prototypes());
    let names =
        described(&spec).filter(|(name, effects)| prototypes.contains_key(*name) && !effects.is_variadic);
    let names: Vec<_> = names.map(|(name, _)| name).collect();
    assert!(names.len() > 500, "only {} functions are in the headers", names.len());
    let source = format!("{}void *all[] = {{{}}};", includes(), names.join(", "));
    for command in ["clang-22", "clang-22 -D_FILE_OFFSET_BITS=64"] {
        let linked = link(&[compile(command, "all.c", &source)], &Options::default()).unwrap();
        actions::graph::validate(&linked.program).unwrap();
        assert!(linked.undescribed.is_empty(), "{:?}", linked.undescribed);
        let all = linked.program.functions.iter().flat_map(actions_of);
        let gaps: Vec<_> = all
            .filter(|it| matches!(it, Action::Rely(Grounds::Limit(text)) if text.ends_with("` uses")))
            .collect();
        assert!(gaps.is_empty(), "{gaps:#?}");
    }
}

#[test]
#[cfg(target_arch = "x86_64")]
fn the_built_in_layouts_are_glibcs() {
    let mut source = includes();
    for (name, size, members) in library::LAYOUTS {
        source += &format!("_Static_assert(sizeof({name}) == {size}, \"{name}\");\n");
        for (member, offset, ty) in *members {
            let fits = format!(
                "__builtin_offsetof({name}, {member}) == {offset} && sizeof(({name} *)0)->{member} == sizeof({ty})"
            );
            source += &format!("_Static_assert({fits}, \"{member}\");\n");
        }
    }
    compile("clang-22", "layouts.c", &source);
}
