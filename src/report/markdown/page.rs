//! A Markdown document that must fit a size limit.

/// Kept free in each section for its last line.
const CLOSING_BYTES: usize = 100;

pub struct Page {
    opening: String,
    sections: Vec<Section>,
}

struct Section {
    heading: String,
    entries: Vec<String>,
}

impl Page {
    pub fn new(opening: String) -> Self {
        Self { opening, sections: Vec::new() }
    }

    /// Each entry is an item of a list, or blocks that end with an empty line. A section without any is left out.
    pub fn section(&mut self, heading: &str, entries: impl IntoIterator<Item = String>) {
        let entries: Vec<_> = entries.into_iter().collect();
        if !entries.is_empty() {
            self.sections.push(Section { heading: format!("\n\n### {heading}\n\n"), entries });
        }
    }

    /// Sections share `bytes` fairly, so that flooding one cannot push another off the page.
    pub fn render(&self, bytes: usize) -> String {
        let mut order: Vec<_> = self.sections.iter().enumerate().collect();
        order.sort_by_cached_key(|(_, section)| section.entries.iter().map(String::len).sum::<usize>());
        let mut rendered = vec![String::new(); order.len()];
        let mut left = bytes.saturating_sub(self.opening.len() + 1);
        for (done, &(index, section)) in order.iter().enumerate() {
            rendered[index] = section.render(left / (order.len() - done));
            left = left.saturating_sub(rendered[index].len());
        }
        format!("{}{}\n", self.opening, rendered.concat())
    }
}

impl Section {
    fn render(&self, bytes: usize) -> String {
        let (mut text, mut left_out) = (self.heading.clone(), 0);
        for entry in &self.entries {
            if text.len() + entry.len() + CLOSING_BYTES <= bytes {
                text += entry;
                text.push('\n');
            } else {
                left_out += 1;
            }
        }
        text.truncate(text.trim_end().len());
        if left_out > 0 {
            text += &format!("\n\n**There is no room here for {left_out} more.**");
        }
        text
    }
}
