//! Bindings of `remlife_core::text`: the rows of delimited text, sheets and JSON Lines.

use crate::arrays::require;
use crate::runtime::compute;
use crate::text::TextColumn;
use numpy::{IntoPyArray, PyArray1};
use pyo3::exceptions::PyIndexError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use remlife_core::text::labels::Labels;
use remlife_core::text::records::{self, Dialect};
use remlife_core::text::split::{self, Layout, Split};
use remlife_core::text::{Column, json};

type Places<'py> = Bound<'py, PyArray1<isize>>;

fn require_whole_lines(block: &[u8], line_end: u8) -> PyResult<()> {
    require(
        block.len() < 1 << 31 && block.last().is_none_or(|&last| last == line_end),
        "a block holds whole lines, under 2 GiB",
    )
}

#[pyclass(frozen, module = "remlife._core")]
struct Splitter {
    dialect: Dialect,
    labels: Labels,
}

#[pymethods]
impl Splitter {
    #[new]
    fn new(separator: Option<u8>, header: Vec<String>, sums: Vec<String>) -> PyResult<Self> {
        require(!header.is_empty(), "a header has a name")?;
        Ok(Self { dialect: Dialect::new(separator), labels: Labels::new(&header, &sums) })
    }

    fn split(
        &self,
        block: Bound<'_, PyBytes>,
        wanted: Vec<usize>,
        fitting: [usize; 2],
    ) -> PyResult<(Vec<TextColumn>, SplitRows)> {
        let (py, bytes, dialect) = (block.py(), block.as_bytes(), self.dialect);
        require_whole_lines(bytes, dialect.line_end)?;
        let layout = Layout { dialect, labels: &self.labels, wanted: &wanted, fitting: fitting[0]..fitting[1] };
        let mut split = compute(py, bytes.len() / 8, |_| split::split(bytes, &layout))?;
        let columns = std::mem::take(&mut split.columns).into_iter().map(|(spans, escaped)| match escaped[..] {
            [] => Ok(TextColumn { bytes: block.clone().into(), spans }),
            _ => TextColumn::owning(py, split::with_single_quotes(Column { bytes, spans: &spans }, &escaped)),
        });
        Ok((columns.collect::<PyResult<_>>()?, SplitRows { block: block.unbind(), dialect, split }))
    }
}

#[pyclass(frozen, module = "remlife._core")]
struct SplitRows {
    block: Py<PyBytes>,
    dialect: Dialect,
    split: Split,
}

#[pymethods]
impl SplitRows {
    fn __len__(&self) -> usize {
        self.split.places.len()
    }

    fn cells(&self, py: Python<'_>, row: usize) -> PyResult<Vec<String>> {
        let cells = self.split.cells(row, self.block.as_bytes(py), self.dialect);
        cells.ok_or_else(|| PyIndexError::new_err("there is no such row"))
    }

    fn lines<'py>(&self, py: Python<'py>) -> Places<'py> {
        self.split.places.iter().map(|place| place[1] as isize).collect::<Vec<_>>().into_pyarray(py)
    }

    fn misfits(&self) -> Vec<[u32; 2]> {
        self.split.misfits.clone()
    }

    fn unreadable(&self) -> Vec<[u32; 2]> {
        self.split.unreadable.clone()
    }

    fn sums<'py>(&self, py: Python<'py>) -> (Places<'py>, TextColumn) {
        let (rows, spans): (Vec<_>, _) = self.split.sums.iter().map(|&(row, label)| (row as isize, label)).unzip();
        (rows.into_pyarray(py), TextColumn { bytes: self.block.bind(py).clone().into(), spans })
    }

    #[getter]
    fn line_count(&self) -> u32 {
        self.split.lines
    }

    #[getter]
    fn misfit_count(&self) -> usize {
        self.split.misfits.len()
    }

    #[getter]
    fn comments(&self) -> usize {
        self.split.comments
    }

    #[getter]
    fn first_stray(&self) -> Option<u32> {
        self.split.strays.first().copied()
    }

    #[getter]
    fn reordered(&self) -> Option<u32> {
        self.split.reordered
    }
}

#[pyfunction]
fn split_records(block: &[u8], separator: u8) -> PyResult<Vec<(u32, Option<Vec<String>>)>> {
    require_whole_lines(block, b'\n')?;
    Ok(records::all(block, separator))
}

type Ends<'py> = (Bound<'py, PyArray1<u32>>, Bound<'py, PyArray1<bool>>);

#[pyfunction]
fn record_ends<'py>(py: Python<'py>, block: &[u8], separator: u8, width: usize) -> PyResult<Ends<'py>> {
    require_whole_lines(block, b'\n')?;
    let (fields, padded) = py.detach(|| records::ends(block, separator, width));
    Ok((fields.into_pyarray(py), padded.into_pyarray(py)))
}

#[pyfunction]
fn open_record(py: Python<'_>, block: &[u8], separator: u8) -> Option<usize> {
    py.detach(|| records::open_record(block, separator))
}

type Objects<'py> = (Vec<String>, Vec<(TextColumn, Vec<usize>)>, Places<'py>, Vec<usize>);

#[pyfunction]
fn json_objects<'py>(py: Python<'py>, block: &[u8], wanted: Vec<String>) -> PyResult<Objects<'py>> {
    require_whole_lines(block, b'\n')?;
    let found = py.detach(|| json::objects(block, &wanted));
    let columns = found.columns.into_iter().map(|(cells, nested)| Ok((TextColumn::owning(py, Some(cells))?, nested)));
    Ok((found.keys, columns.collect::<PyResult<_>>()?, found.lines.into_pyarray(py), found.unreadable))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Splitter>()?;
    module.add_class::<SplitRows>()?;
    module.add_function(wrap_pyfunction!(split_records, module)?)?;
    module.add_function(wrap_pyfunction!(record_ends, module)?)?;
    module.add_function(wrap_pyfunction!(open_record, module)?)?;
    module.add_function(wrap_pyfunction!(json_objects, module)?)
}
