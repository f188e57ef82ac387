//! A check's outcomes as JUnit XML, which CI systems show as tests.

use std::io;

use quick_xml::Writer;
use quick_xml::events::{BytesDecl, BytesText, Event};

use super::{Outcome, Status};
use crate::base::text::printable;

pub fn write(outcomes: &[Outcome], fails: impl Fn(Status) -> bool) -> io::Result<Vec<u8>> {
    let count =
        |wanted: &dyn Fn(Status) -> bool| outcomes.iter().filter(|outcome| wanted(outcome.status)).count().to_string();
    let (tests, errors) = (count(&|_| true), count(&|status| status == Status::Error));
    let failures = count(&|status| fails(status) && status != Status::Error);
    let totals = [("name", "linework check"), ("tests", &tests), ("failures", &failures), ("errors", &errors)];

    let mut writer = Writer::new_with_indent(Vec::new(), b' ', 2);
    writer.write_event(Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None)))?;
    writer.create_element("testsuites").with_attributes(totals).write_inner_content(|writer| {
        let suite = writer.create_element("testsuite").with_attributes(totals);
        suite
            .write_inner_content(|writer| {
                outcomes.iter().try_for_each(|outcome| write_case(writer, outcome, fails(outcome.status)))
            })
            .map(drop)
    })?;
    Ok(writer.into_inner())
}

fn write_case(writer: &mut Writer<Vec<u8>>, outcome: &Outcome, failed: bool) -> io::Result<()> {
    let case = writer
        .create_element("testcase")
        .with_attributes([("classname", "linework"), ("name", &printable(&outcome.path))]);
    let findings: Vec<String> =
        outcome.findings.iter().map(|finding| printable(&finding.with_severity_and_code())).collect();
    case.write_inner_content(|writer| {
        if failed {
            let element = writer.create_element(if outcome.status == Status::Error { "error" } else { "failure" });
            element
                .with_attributes([("type", &*outcome.status.name()), ("message", &printable(&outcome.message))])
                .write_empty()?;
        }
        if !findings.is_empty() {
            writer.create_element("system-out").write_text_content(BytesText::new(&findings.join("\n")))?;
        }
        Ok(())
    })
    .map(drop)
}
