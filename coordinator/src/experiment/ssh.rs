//! Reads `[ssh]`.

use espalier_config::{Error, Node};

#[derive(Clone, Default)]
pub(crate) struct Settings {
    pub hosts: Vec<Host>,
    /// Words for the command line of `ssh`.
    pub extra_args: Vec<String>,
    /// Lines of shell that run before the worker.
    pub setup: Vec<String>,
}

#[derive(Clone)]
pub(crate) struct Host {
    /// As `ssh` takes it.
    pub name: String,
    pub slots: Option<u16>,
}

pub(super) fn read(node: &Node) -> Result<Settings, Error> {
    node.expect_keys(&["hosts", "extra_args", "setup"])?;
    let mut settings = Settings::default();
    for item in node.require("hosts")?.items() {
        let host = read_host(item)?;
        if settings.hosts.iter().any(|earlier| earlier.name == host.name) {
            return Err(item.error(format!("`{}` is listed twice, so its runs would compete for its cores", host.name)));
        }
        settings.hosts.push(host);
    }
    for option in node.items_of("extra_args") {
        settings.extra_args.extend(shlex::split(&option.word()?).ok_or_else(|| option.error("a quote is not closed"))?);
    }
    settings.setup = node.items_of("setup").iter().map(Node::word).collect::<Result<_, _>>()?;
    Ok(settings)
}

fn read_host(node: &Node) -> Result<Host, Error> {
    let text = node.text()?;
    let (name, slots) = text.split_once(':').map_or((text, None), |(name, slots)| (name, Some(slots.parse::<u16>())));
    let is_name = !name.is_empty() && !name.starts_with('-') && !name.contains(char::is_whitespace);
    match slots.transpose() {
        Ok(slots) if is_name && slots != Some(0) => Ok(Host { name: name.to_owned(), slots }),
        _ => {
            Err(node
                .expected("HOST or HOST:SLOTS, such as \"ann@server:8\"; a port belongs in the configuration of ssh"))
        }
    }
}
