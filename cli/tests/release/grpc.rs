//! A client that was generated from the `.proto` files of format 1 still finds its routes, fields and numbers.

use protox::prost_reflect::{FieldDescriptor, Kind};

use crate::fixture::assert_still_has;
use crate::support::repository;

fn type_of(field: &FieldDescriptor) -> String {
    match field.kind() {
        Kind::Message(entry) if field.is_map() => {
            format!("map<{}, {}>", type_of(&entry.map_entry_key_field()), type_of(&entry.map_entry_value_field()))
        }
        Kind::Message(message) => message.full_name().to_owned(),
        Kind::Enum(values) => values.full_name().to_owned(),
        scalar => format!("{scalar:?}"),
    }
}

fn describe(field: &FieldDescriptor) -> String {
    let label = match field.containing_oneof() {
        Some(oneof) if oneof.is_synthetic() => "optional ".to_owned(),
        Some(oneof) => format!("oneof {} ", oneof.name()),
        None if field.is_list() => "repeated ".to_owned(),
        None => String::new(),
    };
    format!("{} = {}: {label}{}", field.full_name(), field.number(), type_of(field))
}

#[test]
fn every_route_field_and_number_is_kept() {
    let mut compiler = protox::Compiler::new([repository().join("proto")]).unwrap();
    let pool = compiler.open_file("espalier/v1/coordinator.proto").unwrap().descriptor_pool();
    let mut lines = Vec::new();
    for service in pool.services() {
        let stream = |streams| if streams { "stream " } else { "" };
        lines.extend(service.methods().map(|method| {
            let input = format!("{}{}", stream(method.is_client_streaming()), method.input().full_name());
            let output = format!("{}{}", stream(method.is_server_streaming()), method.output().full_name());
            format!("/{}/{}: {input} -> {output}", service.full_name(), method.name())
        }));
    }
    for message in pool.all_messages().filter(|message| !message.is_map_entry()) {
        lines.extend(message.fields().map(|field| describe(&field)));
    }
    for values in pool.all_enums() {
        lines.extend(values.values().map(|value| format!("{} = {}", value.full_name(), value.number())));
    }
    assert_still_has("grpc.txt", &lines);
}
