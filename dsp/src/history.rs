//! The latest frames of a stream, readable in one piece.

/// A ring buffer of a stream's latest frames, which can be read as one slice.
pub struct History {
    /// The frames are stored twice over, so that they can be read without a wrap.
    values: Vec<f64>,
    oldest: usize,
}

impl History {
    /// A history of so many frames, all zero.
    pub fn new(frames: usize, channels: usize) -> Self {
        Self {
            values: vec![0.0; 2 * frames * channels],
            oldest: 0,
        }
    }

    /// Adds a frame, and drops the oldest.
    pub fn push(&mut self, frame: &[f64]) {
        let half = self.values.len() / 2;
        for start in [self.oldest, self.oldest + half] {
            self.values[start..start + frame.len()].copy_from_slice(frame);
        }
        self.oldest = (self.oldest + frame.len()) % half;
    }

    /// All frames, oldest first.
    pub fn frames(&self) -> &[f64] {
        &self.values[self.oldest..self.oldest + self.values.len() / 2]
    }
}
