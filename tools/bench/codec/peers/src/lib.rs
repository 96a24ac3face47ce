//! The Rust peers of the codec benchmark, behind the C interface that `rust_peers.cpp` loads.
//!
//! Every loop over values runs here, so a peer pays no call across languages for each value. Buffers are
//! reused, and each crate is called through its interface that neither allocates nor copies.

use std::mem::MaybeUninit;
use std::slice;

use onpair::{Dictionary, Parser, WideDictionary};

type Output = [MaybeUninit<u8>];

trait Peer {
    fn train(&mut self, values: &Vec<&[u8]>);
    fn encode(&mut self, values: &[&[u8]], bytes: usize);
    fn stored_bytes(&self) -> usize;
    /// Returns a function that decodes rows `first..last` and gives their size.
    fn decoder(&self) -> impl Fn(usize, usize, &mut Output) -> usize;
}

#[derive(Default)]
struct Fsst {
    compressor: Option<fsst::Compressor>,
    codes: Vec<u8>,
    offsets: Vec<u32>,
}

impl Peer for Fsst {
    fn train(&mut self, values: &Vec<&[u8]>) {
        self.compressor = Some(fsst::Compressor::train(values));
    }

    fn encode(&mut self, values: &[&[u8]], bytes: usize) {
        let compressor = self.compressor.as_ref().unwrap();
        self.codes.clear();
        self.codes.reserve(2 * bytes + 64);
        self.offsets.resize(values.len() + 1, 0);
        let room = self.codes.spare_capacity_mut();
        let mut size = 0;
        for (value, end) in values.iter().zip(&mut self.offsets[1..]) {
            // SAFETY: there is room for every byte to be escaped.
            size += unsafe { compressor.compress_into(value, room.get_unchecked_mut(size..)) };
            *end = size as u32;
        }
        // SAFETY: that many bytes were just written.
        unsafe { self.codes.set_len(size) };
    }

    fn stored_bytes(&self) -> usize {
        let lengths = self.compressor.as_ref().unwrap().symbol_lengths();
        self.codes.len() + lengths.iter().map(|&length| 1 + usize::from(length)).sum::<usize>()
    }

    fn decoder(&self) -> impl Fn(usize, usize, &mut Output) -> usize {
        let decompressor = self.compressor.as_ref().unwrap().decompressor();
        let (codes, offsets) = (&self.codes[..], &self.offsets[..]);
        // SAFETY: callers pass rows of the encoded column.
        move |first, last, out| unsafe {
            let range = *offsets.get_unchecked(first) as usize..*offsets.get_unchecked(last) as usize;
            decompressor.decompress_into(codes.get_unchecked(range), out)
        }
    }
}

#[derive(Default)]
struct OnPair {
    trained: Option<(Parser, WideDictionary)>,
    codes: Vec<onpair::Token>,
    offsets: Vec<u32>,
}

impl Peer for OnPair {
    fn train(&mut self, values: &Vec<&[u8]>) {
        let config = onpair::Config { seed: Some(1), ..onpair::DEFAULT_CONFIG };
        let parser = Parser::train_rows(&values[..], config);
        let wide = parser.dict.to_wide();
        self.trained = Some((parser, wide));
    }

    fn encode(&mut self, values: &[&[u8]], _bytes: usize) {
        self.trained.as_ref().unwrap().0.parse_rows_into(values, &mut self.codes, &mut self.offsets);
    }

    /// As if the tokens were packed into bits and each entry's length took one byte.
    fn stored_bytes(&self) -> usize {
        let dictionary = &self.trained.as_ref().unwrap().0.dict;
        let code_bytes = (self.codes.len() * usize::from(dictionary.code_bits())).div_ceil(8);
        code_bytes + dictionary.logical_len() + dictionary.num_tokens()
    }

    fn decoder(&self) -> impl Fn(usize, usize, &mut Output) -> usize {
        let dictionary = self.trained.as_ref().unwrap().1.as_view();
        let (codes, offsets) = (&self.codes[..], &self.offsets[..]);
        // SAFETY: callers pass rows of the encoded column, and room for them with padding.
        move |first, last, out| unsafe {
            let range = *offsets.get_unchecked(first) as usize..*offsets.get_unchecked(last) as usize;
            onpair::decode_into(codes.get_unchecked(range), dictionary, out)
        }
    }
}

/// A peer and the column that it works on.
struct Run<P> {
    peer: P,
    values: Vec<&'static [u8]>,
    bytes: usize,
}

/// Mirrors `PeerCalls` in `rust_peers.cpp`. The pointers must be valid for the sizes that come with them.
#[repr(C)]
pub struct Calls<P> {
    open: unsafe extern "C" fn(*const u8, *const u32, usize) -> Box<Run<P>>,
    close: extern "C" fn(Box<Run<P>>),
    train: extern "C" fn(&mut Run<P>),
    encode: extern "C" fn(&mut Run<P>),
    stored_bytes: extern "C" fn(&Run<P>) -> usize,
    decode: unsafe extern "C" fn(&Run<P>, *mut MaybeUninit<u8>, usize) -> usize,
    scan: unsafe extern "C" fn(&Run<P>, *mut MaybeUninit<u8>, usize, *mut u32),
    point: unsafe extern "C" fn(&Run<P>, *const u32, usize, *mut MaybeUninit<u8>, usize) -> usize,
}

unsafe extern "C" fn open<P: Default>(data: *const u8, offsets: *const u32, rows: usize) -> Box<Run<P>> {
    let offsets = unsafe { slice::from_raw_parts(offsets, rows + 1) };
    let data = unsafe { slice::from_raw_parts(data, offsets[rows] as usize) };
    let values = offsets.windows(2).map(|at| &data[at[0] as usize..at[1] as usize]).collect();
    Box::new(Run { peer: P::default(), values, bytes: data.len() })
}

extern "C" fn close<P>(_run: Box<Run<P>>) {}

extern "C" fn train<P: Peer>(run: &mut Run<P>) {
    run.peer.train(&run.values);
}

extern "C" fn encode<P: Peer>(run: &mut Run<P>) {
    run.peer.encode(&run.values, run.bytes);
}

extern "C" fn stored_bytes<P: Peer>(run: &Run<P>) -> usize {
    run.peer.stored_bytes()
}

unsafe extern "C" fn decode<P: Peer>(run: &Run<P>, out: *mut MaybeUninit<u8>, room: usize) -> usize {
    run.peer.decoder()(0, run.values.len(), unsafe { slice::from_raw_parts_mut(out, room) })
}

unsafe extern "C" fn scan<P: Peer>(run: &Run<P>, out: *mut MaybeUninit<u8>, room: usize, ends: *mut u32) {
    let out = unsafe { slice::from_raw_parts_mut(out, room) };
    let decode = run.peer.decoder();
    let mut size = 0;
    for (row, end) in unsafe { slice::from_raw_parts_mut(ends, run.values.len()) }.iter_mut().enumerate() {
        size += decode(row, row + 1, unsafe { out.get_unchecked_mut(size..) });
        *end = size as u32;
    }
}

unsafe extern "C" fn point<P: Peer>(
    run: &Run<P>,
    rows: *const u32,
    count: usize,
    out: *mut MaybeUninit<u8>,
    room: usize,
) -> usize {
    let out = unsafe { slice::from_raw_parts_mut(out, room) };
    let decode = run.peer.decoder();
    let rows = unsafe { slice::from_raw_parts(rows, count) };
    rows.iter().map(|&row| decode(row as usize, row as usize + 1, out)).sum()
}

const fn calls<P: Peer + Default>() -> Calls<P> {
    Calls { open, close, train, encode, stored_bytes, decode, scan, point }
}

#[unsafe(no_mangle)]
static FSST: Calls<Fsst> = calls();

#[unsafe(no_mangle)]
static ONPAIR: Calls<OnPair> = calls();
