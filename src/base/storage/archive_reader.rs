//! Reads an archive's bytes without keeping its file open, which on Windows would stop an exporter from replacing it.

use std::fs::File;
use std::io::{self, BufReader, Cursor, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use bytes::Bytes;

#[derive(Clone, PartialEq)]
pub struct FileVersion {
    pub path: PathBuf,
    modified: Option<SystemTime>,
    size_bytes: u64,
}

impl FileVersion {
    pub fn of(path: &Path) -> io::Result<Self> {
        let metadata = path.metadata()?;
        Ok(Self { path: path.to_owned(), modified: metadata.modified().ok(), size_bytes: metadata.len() })
    }

    fn open(&self) -> io::Result<File> {
        let file = File::open(&self.path)?;
        self.check_unchanged().map(|()| file)
    }

    pub fn check_unchanged(&self) -> io::Result<()> {
        if Self::of(&self.path)? == *self { Ok(()) } else { Err(io::Error::other("the archive has changed on disk")) }
    }
}

/// The source of an archive's bytes. A file is opened on the first read, and a clone starts closed, at offset 0.
pub enum ArchiveReader {
    File(FileVersion, Option<BufReader<File>>),
    Memory(Cursor<Bytes>),
}

impl Clone for ArchiveReader {
    fn clone(&self) -> Self {
        match self {
            Self::File(version, _) => Self::File(version.clone(), None),
            Self::Memory(cursor) => Self::Memory(Cursor::new(cursor.get_ref().clone())),
        }
    }
}

trait ReadAndSeek: Read + Seek {}
impl<T: Read + Seek> ReadAndSeek for T {}

impl ArchiveReader {
    fn opened(&mut self) -> io::Result<&mut dyn ReadAndSeek> {
        Ok(match self {
            Self::File(_, Some(file)) => file,
            Self::File(version, closed) => closed.insert(BufReader::new(version.open()?)),
            Self::Memory(cursor) => cursor,
        })
    }
}

impl Read for ArchiveReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.opened()?.read(buffer)
    }
}

impl Seek for ArchiveReader {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.opened()?.seek(position)
    }
}
