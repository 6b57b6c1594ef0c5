//! Mistakes in a spec, and how they are shown.

use std::fmt;
use std::sync::Arc;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use crate::source::{SourceFile, Sources};
use crate::{Location, Span};

/// A mistake in a spec. It displays as a compiler would show it, starting with `error:`.
#[derive(Clone)]
pub struct Error {
    message: String,
    help: Option<String>,
    place: Option<(Arc<SourceFile>, Span)>,
}

/// The candidate that `name` is most likely a misspelling of.
pub fn suggest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let name_in_lowercase = name.to_lowercase();
    let length = name.chars().count();
    let tolerance = (length / 3).clamp(1, 4).min(length.saturating_sub(1));
    candidates
        .into_iter()
        .filter(|candidate| *candidate != name && candidate.chars().count().abs_diff(length) <= tolerance)
        .map(|candidate| (strsim::osa_distance(&name_in_lowercase, &candidate.to_lowercase()), candidate))
        .filter(|(distance, _)| *distance <= tolerance)
        .min()
        .map(|(_, candidate)| candidate)
}

impl Error {
    /// The first line, without `error:`.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// `None` if a file could not be read at all.
    pub fn location(&self) -> Option<Location> {
        self.place.as_ref().map(|(file, span)| file.locate(*span))
    }

    pub fn render(&self, colour: bool) -> String {
        self.render_as(Level::ERROR, colour)
    }

    pub(crate) fn without_place(message: String) -> Self {
        Self { message, help: None, place: None }
    }

    pub(crate) fn render_as(&self, level: Level<'_>, colour: bool) -> String {
        let printable = |text: &str| text.replace(char::is_control, "\u{fffd}");
        let mut group = Group::with_title(level.primary_title(printable(&self.message)));
        if let Some((file, span)) = &self.place {
            // A caret under the first line says enough, and keeps the message short.
            let mut range = file.range(*span);
            range.end = file.text[range.clone()].find('\n').map_or(range.end, |at| range.start + at);
            let snippet = Snippet::source(&file.text).path(printable(&file.path.to_string_lossy()));
            group = group.element(snippet.annotation(AnnotationKind::Primary.span(range)));
        }
        if let Some(help) = &self.help {
            group = group
                .element(Level::HELP.message(help.lines().map(printable).collect::<Vec<_>>().join("\n")));
        }
        if colour { Renderer::styled() } else { Renderer::plain() }.render(&[group])
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.render(false))
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

impl std::error::Error for Error {}

/// An [`Error`] that has not been given its file yet.
#[derive(Debug)]
pub(crate) struct Mistake {
    pub span: Span,
    pub message: String,
    pub help: Option<String>,
}

pub(crate) type Checked<T> = Result<T, Mistake>;

impl Mistake {
    pub fn new(span: Span, message: impl Into<String>) -> Self {
        Self { span, message: message.into(), help: None }
    }

    pub fn help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    pub fn suggesting<'a>(mut self, name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Self {
        if let Some(candidate) = suggest(name, candidates) {
            self.message += &format!("; did you mean `{candidate}`?");
        }
        self
    }

    pub fn within(self, sources: &Sources) -> Error {
        let place = sources.get(self.span.file as usize).map(|file| (file.clone(), self.span));
        Error { message: self.message, help: self.help, place }
    }
}

/// "1 argument", "2 arguments".
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
