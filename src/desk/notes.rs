//! What a user should know before trusting a market or a value.

use std::{fmt, ops::Deref};

/// A printed line names at most this many subjects.
const MOST_SUBJECTS: usize = 8;

/// The kind of a [`Note`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(rename_all = "snake_case")
)]
pub enum NoteKind {
    /// A quote or a file was given and not used.
    SetAside,
    /// A fit misses a quote by more than the tolerance, or a whole fit was dropped.
    BadFit,
    /// Quotes that would change the result were not given.
    Missing,
    /// A curve or a volatility was extrapolated.
    BeyondLastQuote,
    /// Quotes were used as given, and may be in the wrong unit or of another day. Every valuation repeats it.
    Suspect,
}

impl fmt::Display for NoteKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::SetAside => "set aside",
            Self::BadFit => "fitted badly",
            Self::Missing => "missing",
            Self::BeyondLastQuote => "beyond the last quote",
            Self::Suspect => "suspect",
        })
    }
}

/// One warning about a market or a value.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(deny_unknown_fields)
)]
#[doc(alias = "warning")]
pub struct Note {
    /// What happened.
    pub kind: NoteKind,
    /// What it happened to: a quote's label, a file, a curve or a model.
    pub subject: String,
    /// Why, or by how much.
    pub detail: String,
}

impl fmt::Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}: {}", self.kind, self.subject, self.detail)
    }
}

/// A list of [`Note`]s, which reads as a slice. It prints one line for those that differ only in
/// their subject.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(transparent)
)]
pub struct Notes(Vec<Note>);

impl Notes {
    /// The notes of one kind.
    pub fn of_kind(&self, kind: NoteKind) -> impl Iterator<Item = &Note> {
        self.iter().filter(move |note| note.kind == kind)
    }

    pub(super) fn extend<'a>(&mut self, notes: impl IntoIterator<Item = &'a Note>) {
        self.0.extend(notes.into_iter().cloned());
    }

    /// As [`Notes::add`], unless the list has that note.
    pub(super) fn add_once(&mut self, kind: NoteKind, subject: &str, detail: impl fmt::Display) {
        let detail = detail.to_string();
        if !self
            .iter()
            .any(|note| note.subject == subject && note.detail == detail)
        {
            self.add(kind, subject, detail);
        }
    }

    pub(crate) fn add(
        &mut self,
        kind: NoteKind,
        subject: impl fmt::Display,
        detail: impl fmt::Display,
    ) {
        self.0.push(Note {
            kind,
            subject: subject.to_string(),
            detail: detail.to_string(),
        });
    }
}

impl Deref for Notes {
    type Target = [Note];

    fn deref(&self) -> &[Note] {
        &self.0
    }
}

impl<'a> IntoIterator for &'a Notes {
    type Item = &'a Note;
    type IntoIter = std::slice::Iter<'a, Note>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.iter()
    }
}

impl fmt::Display for Notes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut lines: Vec<(&Note, Vec<&str>)> = Vec::new();
        let mut places = std::collections::HashMap::new();
        for note in self {
            let place = *places
                .entry((note.kind, &note.detail))
                .or_insert(lines.len());
            if place == lines.len() {
                lines.push((note, Vec::new()));
            }
            lines[place].1.push(&note.subject);
        }
        for (i, (note, subjects)) in lines.iter().enumerate() {
            if i > 0 {
                writeln!(f)?;
            }
            let (named, others) = subjects.split_at(subjects.len().min(MOST_SUBJECTS));
            write!(f, "{}: {}", note.kind, named.join(", "))?;
            if !others.is_empty() {
                write!(f, " and {} more", others.len())?;
            }
            write!(f, ": {}", note.detail)?;
        }
        Ok(())
    }
}
