//! Bindings of `remlife_core::text`: its columns and cells.

mod rows;

use crate::arrays::{Array, columns, require};
use crate::runtime::compute;
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::exceptions::{PyIndexError, PyMemoryError};
use pyo3::prelude::*;
use pyo3::pybacked::{PyBackedBytes, PyBackedStr};
use pyo3::types::{PyBytes, PyString};
use remlife_core::text::dates::Written;
use remlife_core::text::dictionary::Dictionary;
use remlife_core::text::{self, Column, Owned, Span, numbers, shapes};

type Months = Vec<([u8; 3], u32)>;

#[pyclass(frozen, module = "remlife._core")]
struct TextColumn {
    /// The columns of one block share its bytes.
    bytes: PyBackedBytes,
    spans: Vec<Span>,
}

fn too_long() -> PyErr {
    PyMemoryError::new_err("a column holds over 4 GiB of text")
}

impl TextColumn {
    fn column(&self) -> Column<'_> {
        Column { bytes: &self.bytes, spans: &self.spans }
    }

    fn owning(py: Python<'_>, owned: Option<Owned>) -> PyResult<Self> {
        let Owned { bytes, spans } = owned.ok_or_else(too_long)?;
        Ok(Self { bytes: PyBytes::new(py, &bytes).into(), spans })
    }

    fn each<R: Copy + Default + Send>(
        &self,
        py: Python<'_>,
        read: impl Fn(Span) -> R + Sync + Send,
    ) -> PyResult<Vec<R>> {
        compute(py, self.spans.len(), |_| self.column().map(read))
    }
}

fn owned(cells: &[PyBackedStr]) -> Option<Owned> {
    Owned::new(cells.iter().map(|cell| cell.as_bytes()))
}

#[pymethods]
impl TextColumn {
    #[new]
    fn new(py: Python<'_>, cells: Vec<PyBackedStr>) -> PyResult<Self> {
        Self::owning(py, owned(&cells))
    }

    #[staticmethod]
    fn from_joined(bytes: PyBackedBytes, lengths: PyReadonlyArray1<u32>) -> PyResult<Self> {
        u32::try_from(bytes.len()).map_err(|_| too_long())?;
        let (lengths, mut end) = (lengths.as_slice()?, 0);
        require(
            lengths.iter().map(|&length| length as usize).sum::<usize>() == bytes.len(),
            "the lengths must add up",
        )?;
        let span = |&length: &u32| {
            end += length;
            [end - length, end]
        };
        Ok(Self { bytes, spans: lengths.iter().map(span).collect() })
    }

    fn __len__(&self) -> usize {
        self.spans.len()
    }

    /// A copy, so that a few rows do not keep a whole block in memory.
    fn take(&self, rows: PyReadonlyArray1<isize>) -> PyResult<Self> {
        let (py, rows, column) = (rows.py(), rows.as_slice()?, self.column());
        if rows.iter().any(|&row| row as usize >= self.spans.len()) {
            return Err(PyIndexError::new_err("there is no such row"));
        }
        Self::owning(py, Owned::new(rows.iter().map(|&row| column.cell(self.spans[row as usize]))))
    }

    #[staticmethod]
    fn stacked(py: Python<'_>, parts: Vec<PyRef<'_, Self>>) -> PyResult<Self> {
        Self::owning(py, Owned::new(parts.iter().flat_map(|part| part.column().cells())))
    }

    fn joined<'py>(&self, py: Python<'py>) -> Bound<'py, PyString> {
        let mut text = Vec::new();
        for cell in self.column().cells() {
            text.extend_from_slice(cell);
            text.push(0);
        }
        PyString::new(py, &String::from_utf8_lossy(&text))
    }

    #[pyo3(signature = (first_bytes=None))]
    fn coded<'py>(
        &self,
        py: Python<'py>,
        first_bytes: Option<u32>,
    ) -> (Vec<Bound<'py, PyString>>, Bound<'py, PyArray1<u32>>) {
        let cut = |most: u32| self.spans.iter().map(|&[start, end]| [start, start + most.min(end - start)]).collect();
        let spans: Option<Vec<Span>> = first_bytes.map(cut);
        let column = Column { spans: spans.as_ref().unwrap_or(&self.spans), ..self.column() };
        let (dictionary, codes) = py.detach(|| Dictionary::of(column));
        let cells = dictionary.cells.iter().map(|cell| PyString::new(py, &String::from_utf8_lossy(cell)));
        (cells.collect(), codes.into_pyarray(py))
    }

    fn dictionary<'py>(&self, py: Python<'py>) -> PyResult<(Self, Bound<'py, PyArray1<u32>>)> {
        let (dictionary, codes) = py.detach(|| Dictionary::of(self.column()));
        Ok((Self::owning(py, Owned::new(dictionary.cells))?, codes.into_pyarray(py)))
    }

    fn empty<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<bool>> {
        PyArray1::from_iter(py, self.spans.iter().map(|[start, end]| start == end))
    }

    fn among<'py>(&self, py: Python<'py>, cells: Vec<PyBackedStr>) -> PyResult<Bound<'py, PyArray1<bool>>> {
        let (wanted, column) = (owned(&cells).ok_or_else(too_long)?, self.column());
        let wanted = Dictionary::of(wanted.column()).0;
        Ok(self.each(py, |span| wanted.holds(column, span))?.into_pyarray(py))
    }

    /// FNV-1a, which is the same in every process.
    fn hashes<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyArray1<u64>>> {
        let column = self.column();
        let mixed = |hash: u64, &byte: &u8| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3);
        Ok(self.each(py, |span| column.cell(span).iter().fold(0xcbf2_9ce4_8422_2325, mixed))?.into_pyarray(py))
    }

    fn holding<'py>(&self, py: Python<'py>, marks: &[u8]) -> PyResult<Bound<'py, PyArray1<bool>>> {
        let (column, is_mark): (_, [bool; 256]) =
            (self.column(), std::array::from_fn(|byte| marks.contains(&(byte as u8))));
        let holds = |span| column.cell(span).iter().fold(false, |found, &byte| found | is_mark[usize::from(byte)]);
        Ok(self.each(py, holds)?.into_pyarray(py))
    }

    fn edged<'py>(&self, py: Python<'py>, marks: &[u8]) -> Bound<'py, PyArray1<bool>> {
        let is_mark: [bool; 256] = std::array::from_fn(|byte| marks.contains(&(byte as u8)));
        let is_edged =
            |cell: &[u8]| cell.first().into_iter().chain(cell.last()).any(|&byte| is_mark[usize::from(byte)]);
        PyArray1::from_iter(py, self.column().cells().map(is_edged))
    }

    fn numbers<'py>(&self, py: Python<'py>, decimal_comma: bool) -> PyResult<Array<'py>> {
        let (column, point) = (self.column(), if decimal_comma { b',' } else { b'.' });
        Ok(compute(py, self.spans.len(), |_| numbers::column(column, point))?.into_pyarray(py))
    }

    fn moments<'py>(
        &self,
        py: Python<'py>,
        months: Months,
        month_first: bool,
        last_year: u16,
    ) -> PyResult<Vec<Array<'py>>> {
        let column = self.column();
        let read = |span| Written::new(column.cell(span), &months)?.moment(month_first, last_year);
        let found = self.each(py, |span| read(span).unwrap_or([f64::NAN; 2]))?;
        Ok(columns(py, [0, 1].map(|part| found.iter().map(|moment| moment[part]).collect())))
    }

    fn date_fields<'py>(&self, py: Python<'py>, months: Months) -> Vec<Array<'py>> {
        let found: Vec<_> = self.column().cells().map(|cell| Written::new(cell, &months)).collect();
        let part = |part: usize| {
            let fields = found.iter().map(|date| date.map(|date| date.fields[part % 3]));
            fields
                .map(|field| field.map_or(f64::NAN, |field| [f64::from(field.value), field.digits as f64][part / 3]))
                .collect()
        };
        columns::<6>(py, std::array::from_fn(part))
    }
}

#[pyfunction]
fn is_datum(cell: &str) -> bool {
    shapes::is_datum(cell)
}

#[pyfunction]
fn is_error(cell: &str) -> bool {
    shapes::is_error(cell)
}

#[pyfunction]
fn is_numbered(cell: &str) -> bool {
    shapes::is_numbered(cell)
}

#[pyfunction]
fn count_lines(block: &[u8]) -> usize {
    text::count_lines(block)
}

#[pyfunction]
fn with_line_feeds<'py>(py: Python<'py>, block: &[u8]) -> Bound<'py, PyBytes> {
    PyBytes::new(py, &py.detach(|| text::with_line_feeds(block)))
}

#[pyfunction]
fn with_tabs<'py>(py: Python<'py>, block: &[u8], fewest_spaces: usize) -> Bound<'py, PyBytes> {
    PyBytes::new(py, &py.detach(|| text::aligned::with_tabs(block, fewest_spaces)))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    rows::register(module)?;
    module.add_class::<TextColumn>()?;
    module.add_function(wrap_pyfunction!(is_datum, module)?)?;
    module.add_function(wrap_pyfunction!(is_error, module)?)?;
    module.add_function(wrap_pyfunction!(is_numbered, module)?)?;
    module.add_function(wrap_pyfunction!(with_tabs, module)?)?;
    module.add_function(wrap_pyfunction!(count_lines, module)?)?;
    module.add_function(wrap_pyfunction!(with_line_feeds, module)?)
}
