//! A file that is written beside its place, and takes that place only when it is whole.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

#[derive(Debug)]
pub(super) struct Draft {
    pub(super) file: File,
    name: Option<TempPath>,
    target: PathBuf,
    /// The old file, if it must be filled from the draft because a new one would lose its owner.
    kept: Option<File>,
}

impl Draft {
    /// A draft for `target`, which is not a link. `old` is the file there, open for writing.
    pub(super) fn new(target: PathBuf, old: Option<File>) -> io::Result<Self> {
        let (file, name) = match unnamed::create(folder(&target)) {
            Some(file) => (file, None),
            None => {
                let draft = drafts().make_in(folder(&target), |name| File::create_new(name))?;
                let (file, name) = draft.into_parts();
                (file, Some(name))
            }
        };
        let mut kept = None;
        if let Some(old) = old {
            let permissions = old.metadata()?.permissions();
            // A change of owner clears some permissions, so it comes first.
            kept = copy_access(&old, &file).is_err().then_some(old);
            file.set_permissions(permissions)?;
        }
        Ok(Self { file, name, target, kept })
    }

    pub(super) fn commit(self) -> io::Result<()> {
        let Self { file, name, target, kept } = self;
        if let Some(old) = kept {
            return overwrite(&old, &file);
        }
        let name = match name {
            Some(name) => name,
            None => drafts()
                .make_in(folder(&target), |name| unnamed::link(&file, name))?
                .into_temp_path(),
        };
        drop(file);
        Ok(name.persist(target)?)
    }
}

/// Gives `new` the owner, the group and the access control list of `old`.
#[cfg(unix)]
fn copy_access(old: &File, new: &File) -> io::Result<()> {
    use std::os::unix::fs::{MetadataExt, fchown};

    #[cfg(target_os = "linux")]
    {
        use rustix::fs::{XattrFlags, fgetxattr, fsetxattr};

        const ACL: &str = "system.posix_acl_access";
        const LONGEST_ATTRIBUTE: usize = 1 << 16;
        let mut list = vec![0; LONGEST_ATTRIBUTE];
        if let Ok(length) = fgetxattr(old, ACL, &mut list[..]) {
            fsetxattr(new, ACL, &list[..length], XattrFlags::empty())?;
        }
    }
    let owner = |file: &File| file.metadata().map(|it| (it.uid(), it.gid()));
    match owner(old)? {
        same if same == owner(new)? => Ok(()),
        (user, group) => fchown(new, Some(user), Some(group)),
    }
}

#[cfg(not(unix))]
fn copy_access(_old: &File, _new: &File) -> io::Result<()> {
    Ok(())
}

/// Copies the draft over the old file. What lies past the old end goes first, so that a full disk
/// is met while the old contents can still be kept.
fn overwrite(mut old: &File, mut draft: &File) -> io::Result<()> {
    let (old_length, length) = (old.metadata()?.len(), draft.metadata()?.len());
    let mut copy = |start: u64, end: u64| {
        old.seek(SeekFrom::Start(start))?;
        draft.seek(SeekFrom::Start(start))?;
        io::copy(&mut draft.take(end - start), &mut old)
    };
    let shared = old_length.min(length);
    if let Err(error) = copy(shared, length) {
        return old.set_len(old_length).and(Err(error));
    }
    copy(0, shared)?;
    old.set_len(length)
}

fn folder(target: &Path) -> &Path {
    target.parent().unwrap_or(target)
}

fn drafts() -> tempfile::Builder<'static, 'static> {
    let mut builder = tempfile::Builder::new();
    builder.prefix(".thetagrid-").suffix(".part");
    builder
}

/// Linux can write a file before it has a name, so that even a killed run leaves no draft behind.
#[cfg(target_os = "linux")]
mod unnamed {
    use std::os::fd::AsRawFd;

    use rustix::fs::{AtFlags, CWD, Mode, OFlags};

    use super::{File, Path, io};

    pub(super) fn create(folder: &Path) -> Option<File> {
        let flags = OFlags::TMPFILE | OFlags::RDWR | OFlags::CLOEXEC;
        let file = rustix::fs::open(folder, flags, Mode::from(0o666)).ok()?.into();
        Path::new(&descriptor_path(&file)).exists().then_some(file)
    }

    pub(super) fn link(file: &File, name: &Path) -> io::Result<()> {
        Ok(rustix::fs::linkat(CWD, descriptor_path(file), CWD, name, AtFlags::SYMLINK_FOLLOW)?)
    }

    fn descriptor_path(file: &File) -> String {
        format!("/proc/self/fd/{}", file.as_raw_fd())
    }
}

#[cfg(not(target_os = "linux"))]
mod unnamed {
    use super::{File, Path, io};

    pub(super) fn create(_folder: &Path) -> Option<File> {
        None
    }

    pub(super) fn link(_file: &File, _name: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}
