//! Every name that the library crates exported in format 1, with its type. The test is that this compiles; nothing
//! here is called. A deprecated alias passes.
#![allow(dead_code, clippy::type_complexity)]

/// Stands for any value of a type.
fn any<T>() -> T {
    unreachable!("this code is only compiled")
}

macro_rules! constants {
    ($($name:path: $kind:ty;)*) => {
        fn constants() { $(let _: $kind = $name;)* }
    };
}

macro_rules! aliases {
    ($($name:ty = $kind:ty;)*) => {
        fn aliases() { $(let _value: $kind = any::<$name>();)* }
    };
}

/// Structs that a caller constructs. They may gain no field.
macro_rules! literals {
    ($($($name:ident)::+ { $($field:tt: $kind:ty),* $(,)? })*) => {
        fn literals() { $(let _ = $($name)::+ { $($field: any::<$kind>()),* };)* }
    };
}

/// Structs that the library hands out. They may gain fields.
macro_rules! fields {
    ($($name:path { $($field:tt: $kind:ty),* $(,)? })*) => {
        fn fields() { $(let _value = any::<$name>(); $(let _: &$kind = &_value.$field;)*)* }
    };
}

/// Enums that may gain variants: errors, and those of the gRPC messages.
macro_rules! open_enums {
    ($($name:path { $($variant:ident $({ $($field:tt: $kind:ty),* })?),* $(,)? })*) => {
        fn open_enums() {
            $({
                type Enum = $name;
                $(let _ = Enum::$variant { $($($field: any::<$kind>()),*)? };)*
            })*
        }
    };
}

/// Enums that a caller may match without a wildcard.
macro_rules! enums {
    ($($name:path { $($variant:ident $({ $($field:tt: $kind:ty),* })?),* $(,)? })*) => {
        fn enums() {
            $({
                type Enum = $name;
                $(let _ = Enum::$variant { $($($field: any::<$kind>()),*)? };)*
                match any::<Enum>() { $(Enum::$variant { .. } => {})* }
            })*
        }
    };
}

macro_rules! implements {
    ($($name:ty: $($bound:path),+;)*) => {
        fn implements() {
            $({
                fn check<T: $($bound +)+>() {}
                check::<$name>();
            })*
        }
    };
}

/// A method's first argument is its receiver.
macro_rules! functions {
    ($($($name:ident)::+($($argument:ty),*) $(-> $output:ty)?;)*) => {
        fn functions() { $(let _ $(: $output)? = $($name)::+($(any::<$argument>()),*);)* }
    };
}

/// Functions that return an iterator over the stated type.
macro_rules! iterators {
    ($($($name:ident)::+($($argument:ty),*) -> $item:ty;)*) => {
        fn iterators() { $(let _: Option<$item> = $($name)::+($(any::<$argument>()),*).next();)* }
    };
}

macro_rules! async_functions {
    ($($($name:ident)::+($($argument:ty),*) -> $output:ty;)*) => {
        async fn async_functions() { $(let _: $output = $($name)::+($(any::<$argument>()),*).await;)* }
    };
}

mod coordinator;
mod problems;
mod proto;
mod report;
mod solvers;
mod worker;
