//! gzip, unpacked as it streams.

use std::io::{self, Read};

/// A gzip stream of one member or several, whose errors say what to do.
pub(super) struct Gunzip<R>(flate2::read::MultiGzDecoder<R>);

impl<R: Read> Gunzip<R> {
    pub(super) fn new(input: R) -> Self {
        Self(flate2::read::MultiGzDecoder::new(input))
    }
}

impl<R: Read> Read for Gunzip<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).map_err(|error| {
            let message =
                format!("its gzip data is damaged or cut short ({error}); fetch it again");
            io::Error::new(error.kind(), message)
        })
    }
}
