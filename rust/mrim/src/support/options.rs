//! Declaring an option once.

/// Defines a struct of options. A line gives an option's field, default, builder method and JSON key:
///
/// ```text
/// /// What it means.
/// name: StoredType = default, GivenType => how the given `name` is stored;
/// ```
///
/// The bindings and the campaign file go through that JSON, so neither lists the options again.
macro_rules! options {
    (
        $(#[$about:meta])*
        pub struct $options:ident {$(
            $(#[doc = $doc:literal])*
            $(#[serde $serde:tt])?
            $name:ident: $stored:ty = $default:expr $(, $given:ty => $store:expr)?;
        )+}
    ) => {
        $(#[$about])*
        #[derive(Clone, serde::Serialize, serde::Deserialize)]
        #[serde(default, deny_unknown_fields)]
        pub struct $options {$(
            $(#[serde $serde])?
            pub(crate) $name: $stored,
        )+}

        impl Default for $options {
            fn default() -> Self {
                Self { $($name: $default),+ }
            }
        }

        impl $options {$(
            $crate::support::options::options!(@setter $(#[doc = $doc])* $name $(, $given => $store)?);
        )+}
    };
    (@setter $(#[$doc:meta])* $name:ident) => {};
    (@setter $(#[$doc:meta])* $name:ident, $given:ty => $store:expr) => {
        $(#[$doc])*
        #[must_use]
        pub fn $name(mut self, $name: $given) -> Self {
            self.$name = $store;
            self
        }
    };
}
pub(crate) use options;
