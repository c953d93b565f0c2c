//! The two 4-bit ADPCM codings of WAV. Each block starts with every channel's state.

use super::byte_order::ByteOrder;

/// For each channel.
pub(super) const IMA_HEADER_BYTES: usize = 4;
pub(super) const MICROSOFT_HEADER_BYTES: usize = 7;

const IMA_STEPS: [i32; 89] = [
    7, 8, 9, 10, 11, 12, 13, 14, 16, 17, 19, 21, 23, 25, 28, 31, 34, 37, 41, 45, 50, 55, 60, 66,
    73, 80, 88, 97, 107, 118, 130, 143, 157, 173, 190, 209, 230, 253, 279, 307, 337, 371, 408, 449,
    494, 544, 598, 658, 724, 796, 876, 963, 1060, 1166, 1282, 1411, 1552, 1707, 1878, 2066, 2272,
    2499, 2749, 3024, 3327, 3660, 4026, 4428, 4871, 5358, 5894, 6484, 7132, 7845, 8630, 9493,
    10442, 11487, 12635, 13899, 15289, 16818, 18500, 20350, 22385, 24623, 27086, 29794, 32767,
];
/// How the index of the step moves, by the size of a code.
const IMA_MOVES: [isize; 8] = [-1, -1, -1, -1, 2, 4, 6, 8];
/// What the step is multiplied by, in 256ths, by the size of a code.
const MICROSOFT_GROWTH: [i64; 9] = [230, 230, 230, 230, 307, 409, 512, 614, 768];

/// After the headers, the channels take turns with four bytes each, low half first.
pub(super) fn decode_ima(block: &[u8], channels: usize, order: ByteOrder, values: &mut Vec<f64>) {
    let Some((headers, body)) = block.split_at_checked(IMA_HEADER_BYTES * channels) else {
        return;
    };
    let turns = body.chunks_exact(4 * channels);
    let first = values.len();
    values.resize(first + (1 + 8 * turns.len()) * channels, 0.0);
    for (channel, header) in headers.chunks_exact(IMA_HEADER_BYTES).enumerate() {
        let mut value = i32::from(order.unsigned(&header[..2]) as i16);
        let mut index = usize::from(header[2]).min(IMA_STEPS.len() - 1);
        values[first + channel] = value.into();
        let bytes = turns.clone().flat_map(|turn| &turn[4 * channel..][..4]);
        for (frame, code) in (1..).zip(bytes.flat_map(|byte| [byte & 15, byte >> 4])) {
            let step = IMA_STEPS[index];
            let change: i32 = (0..3)
                .filter(|bit| code & 4 >> bit != 0)
                .map(|bit| step >> bit)
                .sum();
            let change = change + (step >> 3);
            value = (value + if code & 8 == 0 { change } else { -change }).clamp(-32_768, 32_767);
            index = index
                .saturating_add_signed(IMA_MOVES[usize::from(code & 7)])
                .min(IMA_STEPS.len() - 1);
            values[first + frame * channels + channel] = value.into();
        }
    }
}

struct MicrosoftChannel {
    coefficients: [i32; 2],
    step: i64,
    /// The last value, and the one before.
    history: [i64; 2],
}

impl MicrosoftChannel {
    fn next(&mut self, code: u8) -> f64 {
        let signed = i64::from((code << 4) as i8 >> 4);
        let [last, earlier] = self.history;
        let predicted = (last * i64::from(self.coefficients[0])
            + earlier * i64::from(self.coefficients[1]))
            >> 8;
        let value = (predicted + signed * self.step).clamp(-32_768, 32_767);
        self.history = [value, last];
        self.step = ((self.step * MICROSOFT_GROWTH[signed.unsigned_abs() as usize]) >> 8)
            .clamp(16, i32::MAX.into());
        value as f64
    }
}

/// The header gives each of its four fields for all channels in turn. Then they take turns with
/// half a byte each, high half first.
pub(super) fn decode_microsoft(
    block: &[u8],
    channels: usize,
    order: ByteOrder,
    predictors: &[[i32; 2]],
    values: &mut Vec<f64>,
) -> Result<(), String> {
    let Some((header, body)) = block.split_at_checked(MICROSOFT_HEADER_BYTES * channels) else {
        return Ok(());
    };
    let mut states = Vec::new();
    for channel in 0..channels {
        let word = |field: usize| {
            i64::from(
                order.unsigned(&header[channels * (1 + 2 * field) + 2 * channel..][..2]) as i16,
            )
        };
        let coefficients = *predictors
            .get(usize::from(header[channel]))
            .ok_or("holds a damaged block of ADPCM; copy it again")?;
        states.push(MicrosoftChannel {
            coefficients,
            step: word(0),
            history: [word(1), word(2)],
        });
    }
    for age in [1, 0] {
        values.extend(states.iter().map(|state| state.history[age] as f64));
    }
    let codes = body.iter().flat_map(|byte| [byte >> 4, byte & 15]);
    for (index, code) in codes.take(2 * body.len() / channels * channels).enumerate() {
        values.push(states[index % channels].next(code));
    }
    Ok(())
}
