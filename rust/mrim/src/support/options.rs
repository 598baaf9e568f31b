//! Declaring an option once.

/// Defines a struct of options. A line gives an option's field, default, builder method and JSON key:
///
/// ```text
/// /// What it means.
/// name: StoredType = default, GivenType => how the given `name` is stored;
/// ```
///
/// The bindings and the stored files go through that JSON, so none lists the options again.
///
/// With `pub struct Part in Whole => field`, the builder methods are those of the `Whole` that holds the part.
macro_rules! options {
    ($(#[$about:meta])* pub struct $options:ident { $($lines:tt)+ }) => {
        $crate::support::options::options!(@declare [$options] [] $(#[$about])* $options { $($lines)+ });
    };
    ($(#[$about:meta])* pub struct $options:ident in $whole:ty => $field:ident { $($lines:tt)+ }) => {
        $crate::support::options::options!(@declare [$whole] [$field] $(#[$about])* $options { $($lines)+ });
    };
    (
        @declare [$builder:ty] $within:tt $(#[$about:meta])* $options:ident {$(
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

        impl $builder {$(
            $crate::support::options::options!(@setter $within $(#[doc = $doc])* $name $(, $given => $store)?);
        )+}
    };
    (@setter $within:tt $(#[$doc:meta])* $name:ident) => {};
    (@setter [$($field:ident)?] $(#[$doc:meta])* $name:ident, $given:ty => $store:expr) => {
        $(#[$doc])*
        #[must_use]
        pub fn $name(mut self, $name: $given) -> Self {
            self$(.$field)?.$name = $store;
            self
        }
    };
}
pub(crate) use options;
