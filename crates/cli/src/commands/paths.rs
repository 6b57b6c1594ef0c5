//! `heapbmc paths`

use std::collections::HashSet;

use check::Task;

use crate::error::{Result, Status};
use crate::inputs::program::Loaded;
use crate::inputs::unit::Unit;
use crate::kept::cache::Key;
use crate::settings::Settings;
use crate::{args, files};

pub fn run(args: &args::Paths) -> Result<Status> {
    args.output.iter().try_for_each(|path| files::ensure_writable(path))?;
    let settings = Settings::new(&args.model, args.inputs.first().map(|input| input.as_path()))?;
    let loaded = Loaded::new(&Unit::from_inputs(&args.inputs, &settings.clang_args)?, &settings)?;
    let mut for_file = String::new();
    let mut is_read = Ok(true);
    for id in loaded.named(&args.functions)? {
        let task = Task::new(&loaded.program, &loaded.specs[loaded.spec_of(id)], id)?;
        // Paths that differ only in which pointers are equal read the same.
        let mut seen = HashSet::new();
        task.paths(&loaded.facts, &settings.limits.options(), &mut |visits, ending| {
            let actions = story::path_text(&loaded.program, id, visits);
            if !seen.insert(Key::of(&(&actions, ending))) {
                return true;
            }
            let text = format!("// {}, path {}: {ending}\n{actions}\n", loaded.name_of(id), seen.len());
            match args.output {
                Some(_) => for_file += &text,
                None => is_read = files::print(&text),
            }
            matches!(is_read, Ok(true))
        });
        if !is_read.clone()? {
            break;
        }
    }
    files::emit(args.output.as_deref(), &for_file)?;
    Ok(Status::NoFinding)
}
