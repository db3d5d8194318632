//! One interface for TCP and Unix sockets.

use std::{
    fmt, fs, io,
    net::SocketAddr,
    os::unix::fs::{FileTypeExt, MetadataExt, PermissionsExt},
    path::{Path, PathBuf},
};

use tokio::net::{TcpListener, TcpStream, UnixListener, UnixStream};
use tokio_util::either::Either;

/// As open as a loopback port: its folder decides who may connect.
const SOCKET_MODE: u32 = 0o666;

pub(crate) enum Listener {
    Tcp(TcpListener, SocketAddr),
    Unix(UnixListener, SocketFile),
}

/// The socket's file. It is removed with its listener, unless another process has replaced it.
pub(crate) struct SocketFile {
    path: PathBuf,
    inode: u64,
}

impl Drop for SocketFile {
    fn drop(&mut self) {
        if fs::symlink_metadata(&self.path).is_ok_and(|found| found.ino() == self.inode) {
            let _ = fs::remove_file(&self.path);
        }
    }
}

/// A connection that is not registered with a runtime yet. The worker that serves it does that.
pub(super) enum Accepted {
    Tcp(std::net::TcpStream, SocketAddr),
    Unix(std::os::unix::net::UnixStream),
}

pub(super) type Stream = Either<TcpStream, UnixStream>;

impl Listener {
    /// Takes `HOST:PORT`, `unix:PATH`, or gRPC's `unix:///PATH`.
    pub(crate) async fn bind(address: &str) -> io::Result<Self> {
        let Some(path) = address.strip_prefix("unix:") else {
            let listener = TcpListener::bind(address).await?;
            return listener.local_addr().map(|local| Self::Tcp(listener, local));
        };
        let path = Path::new(path.strip_prefix("//").unwrap_or(path));
        // A process that was killed leaves its socket behind.
        let is_socket = fs::symlink_metadata(path).is_ok_and(|found| found.file_type().is_socket());
        if is_socket
            && UnixStream::connect(path)
                .await
                .is_err_and(|error| error.kind() == io::ErrorKind::ConnectionRefused)
        {
            fs::remove_file(path)?;
        }
        let listener = UnixListener::bind(path)?;
        let file = SocketFile { path: path.into(), inode: fs::symlink_metadata(path)?.ino() };
        fs::set_permissions(path, fs::Permissions::from_mode(SOCKET_MODE))?;
        Ok(Self::Unix(listener, file))
    }

    /// Whether only this machine can reach it.
    pub(crate) fn is_local(&self) -> bool {
        match self {
            Self::Tcp(_, address) => address.ip().to_canonical().is_loopback(),
            Self::Unix(..) => true,
        }
    }

    pub(super) async fn accept(&self) -> io::Result<Accepted> {
        Ok(match self {
            Self::Tcp(listener, _) => {
                let (stream, address) = listener.accept().await?;
                Accepted::Tcp(stream.into_std()?, address)
            }
            Self::Unix(listener, _) => Accepted::Unix(listener.accept().await?.0.into_std()?),
        })
    }
}

impl fmt::Display for Listener {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Tcp(_, address) => address.fmt(f),
            Self::Unix(_, file) => {
                write!(f, "unix:{}", crate::text::printable(&file.path.to_string_lossy()))
            }
        }
    }
}

impl Accepted {
    /// Registers it with the current runtime. Also returns the peer's address.
    pub(super) fn register(self) -> io::Result<(Stream, String)> {
        Ok(match self {
            Self::Tcp(stream, address) => {
                let _ = stream.set_nodelay(true);
                (Either::Left(TcpStream::from_std(stream)?), address.to_string())
            }
            Self::Unix(stream) => (Either::Right(UnixStream::from_std(stream)?), "unix".to_owned()),
        })
    }
}
