// Describes and passes Rust values whose types only the compiler knows. The layout is that of frame.h.
extern crate std;
pub use self::std::prelude::v1::*;
pub use self::std::{format, mem, ops::{Mul, MulAssign}, slice, sync::OnceLock};

#[repr(C)]
pub struct Slot { pub data: *const u8, pub count: usize, shape: [i64; 3], twin: i64, object: *const u8 }

#[repr(C)]
pub struct Frame {
    pub arity: i64, pub n: usize, pub m: usize, wanted: i64, modulus: u64, pub slots: *const Slot,
    pub tick: extern "C" fn(i32),
    give: extern "C" fn(i64, *const u8, i64),
}

/// The kind, size and number of the plain numbers in an element, and a modint's modulus.
pub type Row = [u64; 4];

pub trait Element: Sized {
    fn row() -> Row;
    /// The words of -1, in a field that is wider than one.
    fn wide() -> Option<Wide> { None }
    unsafe fn read(from: &mut *const u8) -> Self;
    fn write(&self, to: &mut Vec<u8>);
}

macro_rules! numbers {
    ($kind:expr, $($t:ty)*) => {$(impl Element for $t {
        fn row() -> Row { [$kind as u64, mem::size_of::<$t>() as u64, 1, 0] }
        unsafe fn read(from: &mut *const u8) -> Self {
            let value = (*from as *const $t).read_unaligned();
            *from = from.add(mem::size_of::<$t>());
            value
        }
        fn write(&self, to: &mut Vec<u8>) {
            to.extend_from_slice(unsafe { slice::from_raw_parts(self as *const $t as *const u8, mem::size_of::<$t>()) })
        }
    })*};
}
numbers!(b'i', i8 i16 i32 i64 i128 isize);
numbers!(b'u', u8 u16 u32 u64 u128 usize);
numbers!(b'f', f32 f64);
numbers!(b'b', bool);

pub type Wide = [u64; 12];
pub trait Modint: Sized {
    fn of(v: u64) -> Self;
    fn words(z: &Self) -> Wide;
}
pub fn minus_one<T: Modint + self::std::ops::Sub<Output = T>>() -> Wide { T::words(&(T::of(0) - T::of(1))) }

pub trait Residue { fn words(&self) -> Wide; }
macro_rules! residues {
    ($($t:ty)*) => {$(impl Residue for $t {
        fn words(&self) -> Wide {
            let mut words = [0; 12];
            (words[0], words[1]) = (*self as u64, if mem::size_of::<$t>() > 8 { (*self as u128 >> 64) as u64 } else { 0 });
            words
        }
    })*};
}
residues!(i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);
impl<T: Residue> Residue for &T { fn words(&self) -> Wide { T::words(self) } }
impl Residue for String {
    fn words(&self) -> Wide {
        let (text, base) = self.split_once("0x").map_or((&self[..], 10), |(_, digits)| (digits, 16));
        let mut words = [0; 12];
        for digit in text.chars().map(|c| c.to_digit(base)).skip_while(Option::is_none).map_while(|d| d) {
            let mut carry = digit as u128;
            for word in words.iter_mut() {
                carry += *word as u128 * base as u128;
                (*word, carry) = (carry as u64, carry >> 64);
            }
        }
        words
    }
}

pub fn times(mut row: Row, count: usize) -> Row { row[2] *= count as u64; row }
pub fn row_of<S, T: Element>(_: impl Fn(S) -> T) -> Row { T::row() }

impl<T: Element> Element for (T, T) {
    fn row() -> Row { times(T::row(), 2) }
    unsafe fn read(from: &mut *const u8) -> Self { (T::read(from), T::read(from)) }
    fn write(&self, to: &mut Vec<u8>) { self.0.write(to); self.1.write(to) }
}

impl<T: Element, const N: usize> Element for [T; N] {
    fn row() -> Row { times(T::row(), N) }
    unsafe fn read(from: &mut *const u8) -> Self { self::std::array::from_fn(|_| T::read(from)) }
    fn write(&self, to: &mut Vec<u8>) { self.iter().for_each(|item| item.write(to)) }
}

pub struct Form { pub form: u64, pub row: Row, pub wide: Option<Wide> }
fn form_of<T: Element>(form: u64) -> Form { Form { form, row: T::row(), wide: T::wide() } }

pub trait Answer {
    fn form() -> Form;
    fn bytes(&self) -> Option<Vec<u8>>;
}

/// A polynomial or a big integer.
pub trait Whole { unsafe fn made(frame: &Frame, index: usize) -> Self; }

fn joined<T: Element>(items: &[T]) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    items.iter().for_each(|item| item.write(&mut bytes));
    Some(bytes)
}

macro_rules! answers {
    ($([$($bound:tt)*] $t:ty, $form:expr, $own:ident => $bytes:expr;)*) => {$(impl<$($bound)*> Answer for $t {
        fn form() -> Form { $form }
        fn bytes(&self) -> Option<Vec<u8>> { let $own = self; $bytes }
    })*};
}
answers! {
    [] (), Form { form: 0, row: [0; 4], wide: None }, _own => None;
    [] String, Form { form: 1, row: [b't' as u64, 1, 1, 0], wide: None }, own => Some(own.as_bytes().to_vec());
    [T: Element] T, form_of::<T>(1), own => joined(slice::from_ref(own));
    [T: Element] Vec<T>, form_of::<T>(3), own => joined(own);
    [T: Element] Box<[T]>, form_of::<T>(3), own => joined(own);
    [T: Answer] Option<T>, T::form(), own => own.as_ref().and_then(T::bytes);
    [T: Answer, E] Result<T, E>, T::form(), own => own.as_ref().ok().expect("it returned an Err").bytes();
}

impl Frame {
    pub unsafe fn slot(&self, index: usize) -> &Slot { &*self.slots.add(index) }
    pub unsafe fn one<T: Element>(&self, index: usize) -> T { T::read(&mut { self.slot(index).data }) }
    pub unsafe fn many<T: Element>(&self, index: usize) -> Vec<T> {
        let mut from = self.slot(index).data;
        (0..self.slot(index).count).map(|_| T::read(&mut from)).collect()
    }
    pub unsafe fn text(&self, index: usize) -> String { String::from_utf8_unchecked(self.many(index)) }
    pub fn send(&self, index: i64, value: &impl Answer) {
        if let Some(bytes) = value.bytes() { (self.give)(index, bytes.as_ptr(), bytes.len() as i64) }
    }
    pub fn describe(&self, index: i64, is_writable: bool, Form { form, row, wide }: Form) {
        let words = [form, is_writable as u64, row[0], row[1], row[2], 0, 1, row[3]];
        (self.give)(index, words.as_ptr() as *const u8, 64);
        if let Some(last) = wide { self.send(index, &last) }
    }
    pub fn run<R: Answer>(&self, call: impl FnOnce() -> R) {
        if self.arity < 0 { return self.describe(-1, false, R::form()); }
        let give = self.give;
        self::std::panic::set_hook(Box::new(move |panic| {
            let said = panic.payload().downcast_ref::<String>().map(|text| &text[..]);
            let said = said.or(panic.payload().downcast_ref::<&str>().copied()).unwrap_or("no message");
            let place = panic.location().map(|at| format!("{}:{}", at.file(), at.line())).unwrap_or_default();
            let text = format!("{}\0{}", said, place);
            give(-2, text.as_ptr(), text.len() as i64)
        }));
        let _ = self::std::panic::catch_unwind(self::std::panic::AssertUnwindSafe(|| self.send(-1, &call())));
    }
}
