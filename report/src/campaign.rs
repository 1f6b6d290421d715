use crate::Table;

/// What the page says about the campaign as a whole.
#[derive(Clone, Debug, Default)]
pub struct CampaignInfo {
    pub name: String,
    /// The text of the experiment file.
    pub experiment: String,
    /// Pairs of a label and a text.
    pub provenance: Vec<(String, String)>,
    /// Makes the page refresh itself.
    pub running: bool,
    /// Ready-made tables. They come first, and take the place of the default tables and plots.
    pub tables: Vec<Table>,
}
