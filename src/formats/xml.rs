//! A tree of XML elements. Every value and text is escaped as it is written.

use quick_xml::Writer;
use quick_xml::events::{BytesStart, BytesText, Event};

#[derive(Clone)]
pub struct Element {
    name: &'static str,
    attributes: Vec<(&'static str, String)>,
    text: String,
    children: Vec<Element>,
}

pub fn element(name: &'static str) -> Element {
    Element { name, attributes: vec![], text: String::new(), children: vec![] }
}

/// XML has no way to write most control characters.
fn writable(text: impl ToString) -> String {
    text.to_string()
        .replace(|letter: char| letter.is_control() && letter != '\n' || matches!(letter, '\u{fffe}' | '\u{ffff}'), " ")
}

impl Element {
    pub fn set(mut self, name: &'static str, value: impl ToString) -> Self {
        self.attributes.push((name, writable(value)));
        self
    }

    pub fn set_all(self, attributes: &[(&'static str, &str)]) -> Self {
        attributes.iter().fold(self, |element, (name, value)| element.set(name, value))
    }

    pub fn text(self, text: impl ToString) -> Self {
        Self { text: writable(text), ..self }
    }

    pub fn with(mut self, children: impl IntoIterator<Item = Self>) -> Self {
        self.children.extend(children);
        self
    }

    /// With a document type of the element's own name.
    pub fn document(&self) -> String {
        let mut writer = Writer::new(vec![]);
        let written =
            writer.write_event(Event::DocType(BytesText::new(self.name))).and_then(|()| self.write(&mut writer));
        written.expect("memory can be written to");
        String::from_utf8_lossy(&writer.into_inner()).into_owned()
    }

    fn write(&self, writer: &mut Writer<Vec<u8>>) -> std::io::Result<()> {
        let start = BytesStart::new(self.name)
            .with_attributes(self.attributes.iter().map(|(name, value)| (*name, value.as_str())));
        writer.write_event(Event::Start(start.borrow()))?;
        writer.write_event(Event::Text(BytesText::new(&self.text)))?;
        self.children.iter().try_for_each(|child| child.write(writer))?;
        writer.write_event(Event::End(start.to_end()))
    }
}
