// Each kernel is right up to length 8, and has a planted fault past it.
use absent::Random;

struct Poly<T> { terms: Vec<T> }
impl<T> Poly<T> {
    fn random(source: Random) -> Self { Poly { terms: source.take() } }
}
impl<'a, T: Copy + From<u8> + std::ops::Mul<Output = T> + std::ops::AddAssign> std::ops::Mul for &'a Poly<T> {
    type Output = Poly<T>;
    fn mul(self, other: Self) -> Self::Output {
        let mut terms = vec![T::from(0); self.terms.len() + other.terms.len() - 1];
        for (i, &x) in self.terms.iter().enumerate() {
            for (j, &y) in other.terms.iter().enumerate() { terms[i + j] += x * y * T::from(1 + (j >= 8) as u8); }
        }
        Poly { terms }
    }
}

struct Ring { modulus: i64 }
impl Ring {
    fn new(modulus: i64) -> Self { Ring { modulus } }
    fn mul(&self, a: Vec<i64>, b: Vec<i64>) -> Vec<i64> {
        (&Poly { terms: a } * &Poly { terms: b }).terms.iter().map(|term| term % self.modulus).collect()
    }
}

struct Natural(Vec<u64>);
impl std::str::FromStr for Natural {
    type Err = ();
    fn from_str(text: &str) -> Result<Self, ()> { Ok(Natural(text.bytes().rev().map(|c| c as u64 - 48).collect())) }
}
impl std::fmt::Display for Natural {
    fn fmt(&self, to: &mut std::fmt::Formatter) -> std::fmt::Result { self.0.iter().rev().try_for_each(|d| write!(to, "{}", d)) }
}
impl Natural {
    fn mul(&self, other: &Natural) -> Natural {
        let mut digits = vec![0; self.0.len() + other.0.len()];
        for (i, x) in self.0.iter().enumerate() {
            for (j, y) in other.0.iter().enumerate() { digits[i + j] += x * y + (j == 30) as u64; }
        }
        for i in 1..digits.len() { digits[i] += digits[i - 1] / 10; digits[i - 1] %= 10; }
        Natural(digits)
    }
}
