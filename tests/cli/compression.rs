//! Output files whose names ask for compression.

use std::io::Read;

use crate::support::{AGE_SHAPES, Sandbox};

const EXTENSIONS: [&str; 3] = ["gz", "zst", "bz2"];

fn unpacked(sandbox: &Sandbox, name: &str) -> String {
    let file = std::fs::File::open(sandbox.path(name)).unwrap();
    let mut decoder: Box<dyn Read> = match name.rsplit('.').next().unwrap() {
        "gz" => Box::new(flate2::read::GzDecoder::new(file)),
        "zst" => Box::new(zstd::Decoder::new(file).unwrap()),
        _ => Box::new(bzip2::read::BzDecoder::new(file)),
    };
    let mut text = String::new();
    decoder.read_to_string(&mut text).unwrap();
    text
}

#[test]
fn the_last_extension_compresses_and_the_one_before_it_is_the_format() {
    let sandbox = Sandbox::with(AGE_SHAPES, ":a a :Person ; :age 200 .");
    for (command, format, code) in [
        ("validate -s shapes.ttl data.ttl", "json", 1),
        ("shacl -s shapes.ttl", "nt", 0),
        ("query -e 'SELECT * { ?s ?p ?o }' data.ttl", "csv", 0),
        ("generate -s shapes.ttl --seed 1 -n 3000", "nt", 0),
    ] {
        sandbox.run(&format!("{command} --force-overwrite -o out.{format}")).exits(code);
        for extension in EXTENSIONS {
            let name = format!("out.{format}.{extension}");
            sandbox.run(&format!("{command} --force-overwrite -o {name}")).exits(code);
            assert_eq!(unpacked(&sandbox, &name), sandbox.read(&format!("out.{format}")), "{command} {name}");
        }
    }
}

#[test]
fn an_archive_is_the_same_for_any_number_of_threads() {
    let sandbox = Sandbox::with(AGE_SHAPES, "");
    for extension in EXTENSIONS {
        let [one, three] = [1, 3].map(|threads| {
            let name = format!("{threads}.nt.{extension}");
            sandbox.run(&format!("generate -s shapes.ttl --seed 1 -n 5000 -j {threads} -o {name}")).exits(0);
            std::fs::read(sandbox.path(&name)).unwrap()
        });
        assert!(one == three, "{extension}");
    }
}

#[test]
fn an_empty_result_is_an_archive_and_a_failure_leaves_none() {
    let sandbox = Sandbox::with("", ":a :b :c .");
    sandbox.prefixed("broken.ttl", ":a a :B . :a :b");
    for extension in EXTENSIONS {
        sandbox.run(&format!("infer -s shapes.ttl data.ttl -o empty.nt.{extension}")).exits(0);
        assert_eq!(unpacked(&sandbox, &format!("empty.nt.{extension}")), "");
        sandbox.run(&format!("pseudo index broken.ttl -o index.nt.{extension}")).exits(2);
    }
    assert_eq!(std::fs::read_dir(sandbox.path("")).unwrap().count(), 3 + EXTENSIONS.len());
}

#[test]
fn a_compressed_report_serves_as_a_baseline() {
    let sandbox = Sandbox::with(AGE_SHAPES, ":a a :Person ; :age 200 .");
    sandbox.validate("-o known.json.zst").exits(1);
    sandbox.validate("--baseline known.json.zst").exits(0);
}

#[test]
fn the_parts_of_generated_data_are_compressed_and_their_manifest_is_not() {
    let sandbox = Sandbox::with(AGE_SHAPES, "");
    sandbox.file("g.toml", "[output]\npath = 'd.nt.zst'\nparallel_writing = true\nparallel_file_count = 2\n");
    sandbox.run("generate -s shapes.ttl -c g.toml -n 10").exits(0);
    assert_eq!(sandbox.read("d.manifest.txt"), "d_part_001.nt.zst\nd_part_002.nt.zst\n");
    assert!(unpacked(&sandbox, "d_part_002.nt.zst").contains("<http://example.org/Person> .\n"));
}

#[test]
fn generate_compresses_stdout_if_it_is_configured_to() {
    let sandbox = Sandbox::with(AGE_SHAPES, "");
    sandbox.file("g.toml", "[output]\ncompress = true\n");
    let command = "generate -s shapes.ttl --seed 1 -n 10";
    sandbox.file("out.gz", sandbox.command(&format!("{command} -c g.toml")).output().unwrap().stdout);
    assert_eq!(unpacked(&sandbox, "out.gz"), sandbox.run(command).exits(0).stdout);
}

#[test]
fn a_secret_is_never_compressed() {
    let sandbox = Sandbox::new();
    sandbox.run("pseudo keygen plain.key").exits(0);
    sandbox.run("pseudo keygen a.gz").exits(0);
    sandbox.run("pseudo keygen -o b.zst").exits(0);
    for name in ["a.gz", "b.zst"] {
        assert_eq!(sandbox.read(name).len(), sandbox.read("plain.key").len());
    }
}
