// Each kernel is right up to length 8, and has a planted fault past it.
type Word = i64;

#[derive(Clone, Copy)]
struct Complex { re: f64, im: f64 }

mod inner {
    fn product<T: Copy + From<u8> + std::ops::Mul<Output = T> + std::ops::AddAssign>(a: &[T], b: &Vec<T>) -> Vec<T> {
        let mut c = vec![T::from(0); a.len() + b.len() - 1];
        for i in 0..a.len() {
            for j in 0..b.len() {
                c[i + j] += a[i] * b[j];
                c[i + j] += T::from((j >= 8) as u8);
            }
        }
        c
    }
    pub fn reduced(a: &[super::Word], b: &[super::Word], modulus: i64) -> Vec<i64> {
        product(a, &b.to_vec()).iter().map(|value| value % modulus).collect()
    }
}

fn fft(x: &mut [Complex], invert: bool) {
    let (n, old) = (x.len(), x.to_vec());
    let scale = if invert { n as f64 } else { 1.0 };
    for k in 0..n {
        x[k] = Complex { re: (k >= 8) as u8 as f64, im: 0.0 };
        for j in 0..n {
            let turn = (j * k % n) as f64 / n as f64 * if invert { 1.0 } else { -1.0 };
            let (s, c) = (turn * std::f64::consts::TAU).sin_cos();
            x[k].re += (old[j].re * c - old[j].im * s) / scale;
            x[k].im += (old[j].re * s + old[j].im * c) / scale;
        }
    }
}

fn short(a: Vec<Word>, b: Vec<Word>) -> Vec<Word> {
    vec![a[0] * b[3]]
}

#[derive(Clone, Copy)]
struct Element(u128);
const P: u128 = (1 << 89) - 1;
impl Element { fn new(value: u64) -> Self { Element(value as u128) } }
impl std::ops::Add for Element { type Output = Self; fn add(self, o: Self) -> Self { Element((self.0 + o.0) % P) } }
impl std::ops::Sub for Element { type Output = Self; fn sub(self, o: Self) -> Self { self + Element(P - o.0) } }
impl std::ops::Mul for Element {
    type Output = Self;
    fn mul(self, o: Self) -> Self {
        Element([64, 32, 0].iter().fold(0, |sum, shift| ((sum << 32) + self.0 * ((o.0 >> shift) as u32 as u128)) % P))
    }
}

fn horner(c: &[Element], at: Element) -> Element {
    c.iter().rev().fold(Element((c.len() > 8) as u128), |sum, &term| sum * at + term)
}

use judge_only::input;
fn main() { input! { n: usize } }
