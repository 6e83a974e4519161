//! Server-sent events.

use std::io::{self, BufRead};

#[derive(Debug, Default, PartialEq)]
pub struct Event {
    /// Empty for a plain message.
    pub name: String,
    pub data: String,
}

pub struct Events<R> {
    stream: R,
    /// The last line ended with a carriage return, so a line feed that follows belongs to it.
    after_return: bool,
}

impl<R: BufRead> Events<R> {
    pub fn new(stream: R) -> Self {
        Self { stream, after_return: false }
    }

    pub fn stream(&self) -> &R {
        &self.stream
    }

    /// The next event that has data. `None` at the end of the stream.
    pub fn next(&mut self) -> io::Result<Option<Event>> {
        let mut event = Event::default();
        loop {
            let line = self.line()?;
            let text = line.as_deref().unwrap_or_default().trim_start_matches('\u{FEFF}');
            let (field, value) = text.split_once(':').unwrap_or((text, ""));
            let value = value.strip_prefix(' ').unwrap_or(value);
            match field {
                "data" => event.data.extend([value, "\n"]),
                "event" => value.clone_into(&mut event.name),
                _ if !text.is_empty() => {}
                _ if !event.data.trim().is_empty() => {
                    event.data.pop();
                    return Ok(Some(event));
                }
                _ if line.is_none() => return Ok(None),
                _ => event = Event::default(),
            }
        }
    }

    fn line(&mut self) -> io::Result<Option<String>> {
        let mut line = Vec::new();
        loop {
            let available = self.stream.fill_buf()?;
            let Some(&first) = available.first() else {
                return Ok((!line.is_empty()).then(|| String::from_utf8_lossy(&line).into_owned()));
            };
            if std::mem::take(&mut self.after_return) && first == b'\n' {
                self.stream.consume(1);
                continue;
            }
            let end = memchr::memchr2(b'\r', b'\n', available);
            let length = end.unwrap_or(available.len());
            line.extend_from_slice(&available[..length]);
            self.after_return = available.get(length) == Some(&b'\r');
            self.stream.consume(length + usize::from(end.is_some()));
            if end.is_some() {
                return Ok(Some(String::from_utf8_lossy(&line).into_owned()));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::io::BufReader;

    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn events_survive_any_line_end_and_packet_size(
            sent in prop::collection::vec(("[a-z]{0,5}", "[a-zé:][a-zé: \n]{0,12}"), 0..4),
            line_end in "\n|\r|\r\n",
            packet in 1usize..9,
        ) {
            let write = |(name, data): &(String, String)| {
                format!(": ping\n\nid: 1\ndata:\n\nevent: {name}\ndata: {}\n\n", data.replace('\n', "\ndata: "))
            };
            let stream = sent.iter().map(write).collect::<String>().replace('\n', &line_end);
            let mut events = Events::new(BufReader::with_capacity(packet, stream.as_bytes()));
            for (name, data) in sent {
                prop_assert_eq!(events.next().unwrap(), Some(Event { name, data }));
            }
            prop_assert_eq!(events.next().unwrap(), None);
        }
    }
}
