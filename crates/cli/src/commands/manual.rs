//! `heapbmc completions` and `heapbmc man`

use clap::CommandFactory;
use clap_mangen::Man;

use crate::args::Cli;
use crate::error::{Error, Result, Status};
use crate::files;

pub fn completions(shell: clap_complete::Shell) -> Result<Status> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "heapbmc", &mut script);
    print(&script)
}

/// One page, with a section for each command that has flags of its own.
pub fn man() -> Result<Status> {
    let render = || {
        let mut page = Vec::new();
        let command = Cli::command().disable_help_subcommand(true);
        let man = Man::new(command.clone());
        man.render_title(&mut page)?;
        man.render_name_section(&mut page)?;
        man.render_synopsis_section(&mut page)?;
        man.render_options_section(&mut page)?;
        for inner in command.get_subcommands().filter(|inner| inner.get_name() != "check") {
            let man = Man::new(inner.clone().bin_name(format!("heapbmc {}", inner.get_name())));
            let mut section = Vec::new();
            man.render_synopsis_section(&mut section)?;
            man.render_description_section(&mut section)?;
            man.render_options_section(&mut section)?;
            let section = String::from_utf8_lossy(&section).replace(".SH ", ".SS ");
            page.extend(format!(".SH \"HEAPBMC {}\"\n{section}", inner.get_name().to_uppercase()).bytes());
        }
        let examples = command.get_after_help().map(ToString::to_string).unwrap_or_default();
        let examples = examples.replace("Examples:\n", "").replace("Exit codes:", ".SH \"EXIT STATUS\"\n.nf");
        page.extend(format!(".SH EXAMPLES\n.nf\n{}\n.fi\n", examples.replace('-', "\\-")).bytes());
        std::io::Result::Ok(page)
    };
    print(&render().map_err(|cause| Error::new(cause.to_string()))?)
}

fn print(text: &[u8]) -> Result<Status> {
    files::print(&String::from_utf8_lossy(text)).map(|_| Status::NoFinding)
}
