//! Files and libraries: whose how-to or permanent variable a name stands for, and when a library runs.

use super::memory::{Frame, Place};
use super::scope::Scope;
use super::{Construct, Evaluator, Run, malformed};
use crate::tree::{File, HowTo, Name, Program, Use};

/// One file of a program.
#[derive(Clone, Copy)]
pub struct FileRef<'p> {
    program: &'p Program,
    /// Its index in the program, which is also the frame of its permanent variables.
    pub frame: Frame,
}

impl<'p> Evaluator<'p> {
    /// Runs the libraries that a file uses, unless they have run, and then its own statements.
    pub(super) fn run_file(&mut self, file: FileRef<'p>) -> Run<()> {
        for used in &file.contents().uses {
            let library = file.library(used).ok_or_else(|| malformed("no such library"))?;
            self.note_if(self.files_started.contains(&library.frame), Construct::LibraryUsedTwice);
            if self.files_started.insert(library.frame) {
                self.run_file(library)?;
            }
        }
        let scope = Scope::top_level(file, self.new_label());
        self.block(&file.contents().statements, &scope)
    }
}

impl<'p> FileRef<'p> {
    pub fn main(program: &'p Program) -> FileRef<'p> {
        FileRef { program, frame: program.files.len() - 1 }
    }

    pub fn contents(self) -> &'p File {
        &self.program.files[self.frame]
    }

    /// The how-to that this file knows by that name, and the file that defines it.
    pub fn how_to(self, name: &Name) -> Option<(FileRef<'p>, &'p HowTo)> {
        let (file, name) = self.origin(name);
        Some((file, file.contents().definition(&name)?))
    }

    pub fn permanent_variable(self, name: &Name) -> Place {
        let (file, name) = self.origin(name);
        Place { frame: file.frame, name }
    }

    /// The file that a name comes from, and what it is called there. A file's own definition hides a library's.
    fn origin(self, name: &Name) -> (FileRef<'p>, Name) {
        match self.brought(name) {
            Some((library, original)) if self.contents().definition(name).is_none() => {
                library.origin(original)
            }
            _ => (self, name.clone()),
        }
    }

    /// The library whose USE brings in this name, and the name under which that library shares it.
    pub fn brought<'n>(self, name: &'n Name) -> Option<(FileRef<'p>, &'n Name)>
    where
        'p: 'n,
    {
        self.contents().uses.iter().find_map(|used| {
            let library = self.library(used)?;
            let original = match &used.only {
                Some(list) => &list.iter().find(|import| import.local_name() == name)?.name,
                None => name,
            };
            library.contents().shared.contains(original).then_some((library, original))
        })
    }

    fn library(self, used: &Use) -> Option<FileRef<'p>> {
        let is_it = |file: &File| file.name == used.file && !file.shared.is_empty();
        Some(FileRef { frame: self.program.files.iter().position(is_it)?, ..self })
    }
}
