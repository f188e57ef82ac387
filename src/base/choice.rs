//! Enums from which users choose by name. One name serves a flag, a saved file and a list in the window.

/// An enum that [`choices!`] has declared.
pub trait Choice: Copy + PartialEq + 'static {
    const ALL: &[Self];

    /// Returns the name, and after it any aliases that a flag accepts too.
    fn names(self) -> &'static [&'static str];

    fn name(self) -> &'static str {
        self.names()[0]
    }

    /// Finds a choice by its name or an alias, in any letter case.
    fn find(text: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|choice| choice.names().iter().any(|name| name.eq_ignore_ascii_case(text)))
    }
}

/// Declares enums that implement [`Choice`] and are saved by name. A variant is `Name = "name" | "alias"`. A name
/// that has been released is a promise, so it stays when its variant is renamed.
macro_rules! choices {
    ($(
        $(#[$meta:meta])* $kind:ident {
            $($(#[$variant_meta:meta])* $variant:ident = $name:literal $(| $alias:literal)*),* $(,)?
        }
    )*) => {$(
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize)]
        $(#[$meta])*
        pub enum $kind {
            $($(#[$variant_meta])* #[serde(rename = $name)] $variant),*
        }

        impl $crate::base::choice::Choice for $kind {
            const ALL: &[Self] = &[$(Self::$variant),*];

            fn names(self) -> &'static [&'static str] {
                match self {
                    $(Self::$variant => &[$name $(, $alias)*]),*
                }
            }
        }
    )*};
}
pub(crate) use choices;
