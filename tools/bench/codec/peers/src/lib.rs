//! The Rust peers of the codec benchmark, behind the C interface that `rust_peers.cpp` loads.
//!
//! Every loop over values runs here, so a peer pays no call across languages for each value. Buffers are
//! reused, and each crate is called through its interface that neither allocates nor copies.

use std::cell::OnceCell;
use std::mem::MaybeUninit;
use std::slice;

use onpair::{Dictionary, MaxDictBits, Parser, WideDictionary};

type Output = [MaybeUninit<u8>];

trait Peer {
    fn train(&mut self, values: &Vec<&[u8]>);
    fn encode(&mut self, values: &[&[u8]]);
    fn stored_bytes(&self) -> usize;
    /// Returns a function that decodes rows `first..last` and gives their size.
    fn decoder(&self) -> impl Fn(usize, usize, &mut Output) -> usize;
}

#[derive(Default)]
struct Fsst {
    compressor: Option<fsst::Compressor>,
    codes: Vec<u8>,
    offsets: Vec<u64>,
    /// Reads get 32-bit offsets like everyone's, made by the untimed check that comes before them.
    narrow_offsets: OnceCell<Vec<u32>>,
}

impl Peer for Fsst {
    fn train(&mut self, values: &Vec<&[u8]>) {
        self.compressor = Some(fsst::Compressor::train(values));
    }

    fn encode(&mut self, values: &[&[u8]]) {
        const LANES: usize = fsst::Compressor::DEFAULT_BULK_LANES;
        let compressor = self.compressor.as_ref().unwrap();
        self.codes.clear();
        self.offsets.clear();
        self.offsets.push(0);
        self.narrow_offsets.take();
        compressor.compress_bulk_into::<LANES>(values, &mut self.codes, &mut self.offsets);
    }

    fn stored_bytes(&self) -> usize {
        let lengths = self.compressor.as_ref().unwrap().symbol_lengths();
        self.codes.len() + lengths.iter().map(|&length| 1 + usize::from(length)).sum::<usize>()
    }

    fn decoder(&self) -> impl Fn(usize, usize, &mut Output) -> usize {
        let decompressor = self.compressor.as_ref().unwrap().decompressor();
        let narrow = || self.offsets.iter().map(|&offset| offset as u32).collect();
        let (codes, offsets) = (&self.codes[..], &self.narrow_offsets.get_or_init(narrow)[..]);
        // SAFETY: callers pass rows of the encoded column.
        move |first, last, out| unsafe {
            let range = *offsets.get_unchecked(first) as usize..*offsets.get_unchecked(last) as usize;
            decompressor.decompress_into(codes.get_unchecked(range), out)
        }
    }
}

#[derive(Default)]
struct OnPair<const BITS: u8> {
    trained: Option<(Parser, WideDictionary)>,
    codes: Vec<onpair::Token>,
    offsets: Vec<u32>,
}

impl<const BITS: u8> Peer for OnPair<BITS> {
    fn train(&mut self, values: &Vec<&[u8]>) {
        let max_dict_bits = MaxDictBits::new(BITS).unwrap();
        let config = onpair::Config { max_dict_bits, seed: Some(1), ..onpair::DEFAULT_CONFIG };
        let parser = Parser::train_rows(&values[..], config);
        let wide = parser.dict.to_wide();
        self.trained = Some((parser, wide));
    }

    fn encode(&mut self, values: &[&[u8]]) {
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
    Box::new(Run { peer: P::default(), values })
}

extern "C" fn close<P>(_run: Box<Run<P>>) {}

extern "C" fn train<P: Peer>(run: &mut Run<P>) {
    run.peer.train(&run.values);
}

extern "C" fn encode<P: Peer>(run: &mut Run<P>) {
    run.peer.encode(&run.values);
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
static ONPAIR12: Calls<OnPair<12>> = calls();

#[unsafe(no_mangle)]
static ONPAIR16: Calls<OnPair<16>> = calls();
