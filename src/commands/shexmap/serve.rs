//! `shexmap serve`.

use std::io::Write;
use std::net::{Ipv4Addr, TcpListener};
use std::process::Command;
use std::time::Duration;

use crate::cli::ServeArgs;
use crate::commands::base::CommandContext;
use crate::input::{Diagnostic, Opener};
use crate::workbench::{Guard, Server};

const DEFAULT_PORT: u16 = 8090;
const DEFAULT_SECONDS: u64 = 10;

pub(super) fn execute(context: &mut CommandContext, args: &ServeArgs) -> anyhow::Result<()> {
    let folder = super::repo::folder(context, args.repo.as_ref());
    let file = &context.config.shexmap;
    let key_file = context.config.flag_or_key(args.api_key_file.as_ref(), file.api_key_file.as_ref());
    let lines = key_file
        .as_ref()
        .map(|location| Opener::default().open(location, "")?.into_text())
        .transpose()?
        .unwrap_or_default();
    let from_environment = std::env::var("SHAPEKIT_API_KEYS").unwrap_or_default();
    let keys = lines.lines().chain(from_environment.split(',')).chain(file.api_keys.iter().map(String::as_str));
    let keys: Vec<String> = keys.map(str::trim).filter(|key| !key.is_empty()).map(String::from).collect();
    let host = args.host.or(file.host).unwrap_or(Ipv4Addr::LOCALHOST.into());
    let port = args.port.or(file.port).unwrap_or(DEFAULT_PORT);
    if let Some(location) = key_file.filter(|_| keys.is_empty()) {
        Err(Diagnostic::new(format!("{location} holds no API key")))?;
    }
    if keys.is_empty() && !host.is_loopback() {
        Err(Diagnostic::new(format!("without API keys, anybody who reaches {host} could write"))
            .help("set SHAPEKIT_API_KEYS, or pass --api-key-file"))?;
    }
    folder.read().map_err(Diagnostic::from)?;
    let failed = |error: std::io::Error| {
        Diagnostic::new(format!("cannot serve {} on {host}, port {port}: {error}", folder.0.display()))
    };
    std::fs::create_dir_all(&folder.0).map_err(failed)?;
    let listener =
        TcpListener::bind((host, port)).map_err(|error| failed(error).help("choose another port with --port"))?;
    let path = folder.0.clone();
    let server = Server {
        folder: folder.clone(),
        guard: Guard::new(&keys, [&args.allow_host[..], &file.allow_host].concat(), host.is_loopback()),
        time_limit: Duration::from_secs(
            args.timeout.or(file.timeout).map_or(DEFAULT_SECONDS, |seconds| seconds.get().into()),
        ),
        query_command: Box::new(move |format| {
            let mut command = Command::new(std::env::current_exe()?);
            command.args(["shexmap", "repo", "query", "-q", "--color", "never", "-r", format, "--repo"]).arg(&path);
            Ok(command)
        }),
    };
    writeln!(context.writer, "http://{}/", listener.local_addr()?)?;
    context.writer.flush()?;
    context.messages.note(&format!("serving {}; Ctrl-C stops it", folder.0.display()));
    Ok(server.serve(listener).map_err(failed)?)
}
