//! The part of the FIF format that holds an EEG forward model.
//!
//! A file is a row of big-endian tags, some of which open and close blocks.

use nalgebra::{Matrix3, Vector3};

const FILE_ID: i32 = 100;
const BLOCK_START: i32 = 104;
const BLOCK_END: i32 = 105;
const CHANNEL_INFO: i32 = 203;
const TRANSFORM: i32 = 222;
const COLUMN_NAMES: i32 = 3503;
const COORDINATE_FRAME: i32 = 3506;
const SOURCE_POINTS: i32 = 3510;
const SOURCE_SELECTION: i32 = 3513;
const SOLUTION: i32 = 3520;
const SOURCE_ORIENTATION: i32 = 3521;
const METHODS: i32 = 3522;

const SOURCE_SPACE_BLOCK: i32 = 351;
const SOLUTION_BLOCK: i32 = 352;

/// The code of EEG, as a kind of channel and as a method.
const EEG: i32 = 2;
const FREE_ORIENTATION: i32 = 2;
const HEAD_FRAME: i32 = 4;
const MRI_FRAME: i32 = 5;

const DAMAGED: &str = "is cut short or damaged; write it again with mne.write_forward_solution";

/// A forward model in MNE's head frame: x right, y to the nasion, z up.
pub(crate) struct ForwardModel {
    /// Each electrode's label and place.
    pub electrodes_m: Vec<(String, Vector3<f64>)>,
    /// The places of the sources.
    pub(super) sources_m: Vec<Vector3<f64>>,
    /// For each source, and for a moment along x, y and z in turn, each electrode's potential.
    pub(super) gains: Vec<f32>,
}

#[derive(Clone, Copy)]
struct Tag<'a> {
    kind: i32,
    data: &'a [u8],
}

impl Tag<'_> {
    fn integers(&self) -> impl Iterator<Item = i32> {
        let words = self.data.as_chunks().0.iter();
        words.map(|&word| i32::from_be_bytes(word))
    }

    fn floats(&self) -> Vec<f32> {
        let words = self.data.as_chunks().0.iter();
        words.map(|&word| f32::from_be_bytes(word)).collect()
    }

    /// A matrix's values, row after row. Its two sizes and their number follow them in the tag.
    fn matrix(&self) -> Vec<f32> {
        let mut values = self.floats();
        values.truncate(values.len().saturating_sub(3));
        values
    }
}

fn find<'a>(tags: &[Tag<'a>], kind: i32) -> Option<Tag<'a>> {
    tags.iter().copied().find(|tag| tag.kind == kind)
}

fn integer(tags: &[Tag], kind: i32) -> Option<i32> {
    find(tags, kind)?.integers().next()
}

fn vector(values: &[f32]) -> Vector3<f64> {
    Vector3::from_column_slice(&values[..3]).cast()
}

/// Each tag starts with its kind, type, size, and the place of the next.
fn tags_of(mut bytes: &[u8]) -> Option<Vec<Tag<'_>>> {
    let mut tags = Vec::new();
    while !bytes.is_empty() {
        let (header, rest) = bytes.split_first_chunk::<16>()?;
        let word = |index: usize| i32::from_be_bytes(header.as_chunks().0[index]);
        let (data, rest) = rest.split_at_checked(usize::try_from(word(2)).ok()?)?;
        tags.push(Tag {
            kind: word(0),
            data,
        });
        bytes = rest;
    }
    Some(tags)
}

/// The tags inside each block of a kind.
fn blocks<'a, 'b>(tags: &'b [Tag<'a>], block: i32) -> impl Iterator<Item = &'b [Tag<'a>]> {
    let is = move |tag: &Tag, kind: i32| tag.kind == kind && tag.integers().next() == Some(block);
    tags.split(move |tag| is(tag, BLOCK_START))
        .skip(1)
        .filter_map(move |rest| rest.split(|tag| is(tag, BLOCK_END)).next())
}

impl ForwardModel {
    /// Reads a file's bytes. An error says what the file is, and the remedy.
    pub(super) fn parse(bytes: &[u8]) -> Result<Self, &'static str> {
        if !bytes.starts_with(&FILE_ID.to_be_bytes()) {
            return Err(
                "is no FIF file, or is compressed; write one that ends in -fwd.fif with \
                        mne.write_forward_solution",
            );
        }
        let tags = tags_of(bytes).ok_or(DAMAGED)?;
        let solution = blocks(&tags, SOLUTION_BLOCK)
            .find(|block| integer(block, METHODS) == Some(EEG))
            .ok_or("holds no forward model for EEG; make one with mne.make_forward_solution")?;
        if integer(solution, SOURCE_ORIENTATION) != Some(FREE_ORIENTATION)
            || integer(solution, COORDINATE_FRAME) != Some(HEAD_FRAME)
        {
            return Err(
                "has fixed orientations or MRI coordinates; write the model as \
                        mne.make_forward_solution gives it",
            );
        }
        let model = Self::gather(&tags, solution).ok_or(DAMAGED)?;
        let electrodes = model.electrodes_m.iter().map(|(_, place)| place);
        let is_whole = !model.gains.is_empty()
            && model.gains.len() == 3 * model.sources_m.len() * model.electrodes_m.len()
            && model.gains.iter().all(|gain| gain.is_finite())
            && electrodes
                .chain(&model.sources_m)
                .all(|place| place.norm() < 1.0);
        if !is_whole {
            return Err(DAMAGED);
        }
        // A channel's record holds only the start of a long name.
        let names = String::from_utf8_lossy(find(solution, COLUMN_NAMES).ok_or(DAMAGED)?.data);
        let mut pairs = names.split(':').zip(&model.electrodes_m);
        if !pairs.all(|(name, (label, _))| name.replace("{COLON}", ":").starts_with(label)) {
            return Err(
                "gives its gains in another order than its electrodes; make the model with \
                        meg=False",
            );
        }
        Ok(model)
    }

    fn gather(tags: &[Tag], solution: &[Tag]) -> Option<Self> {
        let mut sources_m = Vec::new();
        for space in blocks(tags, SOURCE_SPACE_BLOCK) {
            let (rotation, shift) = match integer(space, COORDINATE_FRAME)? {
                HEAD_FRAME => (Matrix3::identity(), Vector3::zeros()),
                _ => tags.iter().find_map(mri_to_head)?,
            };
            let points = find(space, SOURCE_POINTS)?.matrix();
            let selection = find(space, SOURCE_SELECTION)?;
            for (point, is_used) in points.chunks_exact(3).zip(selection.integers()) {
                if is_used != 0 {
                    sources_m.push(rotation * vector(point) + shift);
                }
            }
        }
        Some(Self {
            electrodes_m: tags.iter().filter_map(electrode).collect(),
            sources_m,
            gains: find(solution, SOLUTION)?.matrix(),
        })
    }
}

/// A transform holds its two frames, then a rotation and a shift, then their inverse.
fn mri_to_head(tag: &Tag) -> Option<(Matrix3<f64>, Vector3<f64>)> {
    if tag.kind != TRANSFORM {
        return None;
    }
    let first = match tag.integers().take(2).collect::<Vec<_>>()[..] {
        [MRI_FRAME, HEAD_FRAME] => 2,
        [HEAD_FRAME, MRI_FRAME] => 14,
        _ => return None,
    };
    let values = tag.floats();
    let (rotation, shift) = values.get(first..first + 12)?.split_at(9);
    Some((Matrix3::from_row_slice(rotation).cast(), vector(shift)))
}

/// A channel's record has its kind in word 2, its place from word 6, and its name from byte 80.
fn electrode(tag: &Tag) -> Option<(String, Vector3<f64>)> {
    if tag.kind != CHANNEL_INFO || tag.integers().nth(2) != Some(EEG) {
        return None;
    }
    let name = tag.data.get(80..)?.split(|&byte| byte == 0).next()?;
    Some((
        String::from_utf8_lossy(name).into(),
        vector(&tag.floats()[6..]),
    ))
}
