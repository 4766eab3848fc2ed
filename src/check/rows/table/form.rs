//! What a table leaves open: whether its rows follow each other, and whether `10` is ten or two.

use super::columns::Column;
use super::file::TableFile;
use crate::check::rows::value::Bare;
use crate::{Error, Result};

/// So many rows decide how the numbers of a column are read.
const DECIDING_ROWS: usize = 1000;

#[derive(Clone)]
pub struct Form {
    /// As in Logisim-evolution, a row starts from power-up unless it goes on with a `<set>`.
    pub is_vector: bool,
    /// For each column.
    pub numbers: Vec<Bare>,
}

/// What the numbers with no `0x` or `0b` look like, in one column.
#[derive(Clone, Default)]
struct Digits {
    has_other_length: bool,
    has_other_digit: bool,
    /// One has as many binary digits as the port has bits.
    has_full_width: bool,
    /// One has another value in binary than in decimal, and one of those starts with 0.
    has_ambiguous: bool,
    has_padded: bool,
}

impl Digits {
    fn add(&mut self, cell: &str, width: u32) {
        let digits = cell.replace('_', "").to_lowercase();
        let is_binary = digits.chars().all(|digit| "01x".contains(digit));
        let is_full = digits.len() == width as usize;
        if digits.starts_with("0x") || digits.trim_matches('x').is_empty() && !is_full {
            return;
        }
        let is_ambiguous = is_binary && digits.trim_start_matches('0').len() > 1;
        self.has_other_digit |= !is_binary && digits.parse::<i128>().is_ok();
        self.has_other_length |= is_binary && !is_full;
        self.has_full_width |= is_ambiguous && is_full;
        self.has_ambiguous |= is_ambiguous;
        self.has_padded |= is_ambiguous && digits.starts_with('0');
    }

    fn is_binary(&self) -> bool {
        self.has_full_width && !self.has_other_digit && !self.has_other_length
    }

    fn may_be_binary(&self) -> bool {
        self.has_padded || self.has_ambiguous && !self.has_other_digit
    }
}

impl Form {
    /// The form in which `file` is read, and the others in which it may have been meant.
    pub fn of(file: &TableFile, columns: &[Column], has_state: bool) -> Result<(Self, Vec<Self>)> {
        let mut digits = vec![Digits::default(); columns.len()];
        let mut lines = file.rows()?;
        for _ in 0..DECIDING_ROWS {
            let Some((_, line)) = lines.next()? else { break };
            for ((cell, column), digits) in file.cells(&line).iter().zip(columns).zip(&mut digits) {
                column.slot().into_iter().for_each(|slot| digits.add(cell, slot.width));
            }
        }
        let usual = |digits: &Digits| match file.has_blanks() || digits.is_binary() {
            true => Bare::BinaryIfFullWidth,
            false => Bare::Decimal,
        };
        let form = Self { is_vector: file.is_vector, numbers: digits.iter().map(usual).collect() };
        let mut others = Vec::new();
        if has_state && file.has_blanks() && !columns.iter().any(Column::is_of_sequence) {
            others.push(Self { is_vector: !form.is_vector, ..form.clone() });
        }
        let other = |digits: &Digits| match digits.may_be_binary() && !digits.is_binary() {
            true => Bare::Binary,
            false => usual(digits),
        };
        let binary: Vec<_> = digits.iter().map(other).collect();
        let decimal = vec![Bare::Decimal; columns.len()];
        let numbers = [binary, decimal].into_iter().filter(|numbers| *numbers != form.numbers);
        let numbers = numbers.filter(|_| !file.has_blanks());
        others.extend(numbers.map(|numbers| Self { numbers, ..form.clone() }));
        Ok((form, others))
    }

    pub fn describe_rows(&self) -> &'static str {
        match self.is_vector {
            true => "as a test vector of Logisim-evolution, where each row starts from power-up",
            false => "as one clock cycle in each row",
        }
    }

    /// The error for a module that fails `file` in this form, and passes it in the `other`.
    pub fn doubt(&self, other: &Self, file: &TableFile) -> Error {
        let doubt = |own: &str, other: &str| {
            let cause = format!(
                "the table was read {own}, and the module fails it. It passes if the table is \
                read {other}, so there is no verdict"
            );
            file.error(file.header_line, cause)
        };
        if self.is_vector != other.is_vector {
            return doubt(self.describe_rows(), other.describe_rows()).help(
                "for one cycle in each row, put commas between the cells. For a test vector, add \
                the columns <set> and <seq>",
            );
        }
        let is_changed = |nth: &usize| self.numbers[*nth] != other.numbers[*nth];
        let changed: Vec<_> = (0..self.numbers.len()).filter(is_changed).collect();
        let names: Vec<_> =
            changed.iter().map(|&nth| format!("`{}`", file.header[nth].name)).collect();
        let [own, other] = match self.numbers[changed[0]] {
            Bare::Decimal => ["decimal", "binary"],
            _ => ["binary", "decimal"],
        };
        let own = format!("with {own} numbers for {}", names.join(", "));
        doubt(&own, &format!("with {other} numbers"))
            .help("write 0b before a binary number, and no 0 before a decimal one")
    }
}
