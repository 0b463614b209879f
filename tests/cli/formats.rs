//! The layouts of results.

use crate::lab::Lab;

fn cells(text: &str, separator: char) -> Vec<Vec<&str>> {
    text.lines()
        .map(|line| line.split(separator).filter(|cell| !cell.is_empty()).collect())
        .collect()
}

#[test]
fn columns_are_those_of_the_contract() {
    let lab = Lab::with_fixtures();
    let header = |line| lab.out(line).lines().next().unwrap().replace('\t', " ");
    let hit = "query reference ani ani_low ani_high af_query af_reference shared flags";
    assert_eq!(header("query genomes unknown.fna"), hit);
    let rates = "r_pp r_pc r_cc r_wi r_wu r_obl r_mash r_containment r_stratified r_auto";
    assert_eq!(header("matrix genomes --all-estimators"), format!("{hit} {rates}"));
    let list = "name bases records kmers distinct_kmers d1 hashes scaled exact description";
    assert_eq!(
        header("list genomes --metadata metadata.tsv"),
        format!("{list} species completeness")
    );
    assert_eq!(header("cluster genomes"), "name cluster representative ani");
    assert!(lab.out("info genomes -k 21").contains("\nk\t21\n"));
}

#[test]
fn json_has_the_same_fields_with_null_for_na() {
    let lab = Lab::with_fixtures();
    for line in [
        "query genomes unknown.fna --min-ani 0 --all-estimators",
        "matrix genomes",
        "list genomes",
        "cluster genomes",
    ] {
        let (table, json) = (lab.rows(line), lab.out(&format!("{line} --format json")));
        assert_eq!(json.lines().count(), table.len());
        for (row, object) in table.iter().zip(json.lines()) {
            for (field, value) in serde_json::from_str::<serde_json::Map<_, _>>(object).unwrap() {
                match value {
                    serde_json::Value::Null => assert_eq!(&row[&field], "NA"),
                    serde_json::Value::Number(number) => {
                        row.assert_near(&field, number.as_f64().unwrap(), 1e-12)
                    }
                    other => assert_eq!(
                        &row[&field],
                        other.as_str().map_or(other.to_string(), String::from)
                    ),
                }
            }
        }
    }
}

#[test]
fn squares_have_every_cell_and_agree_with_edges_and_queries() {
    let lab = Lab::with_fixtures();
    let square = lab.rows("matrix genomes --format square");
    let phylip =
        lab.run("matrix genomes --format phylip").says(0, &["6 pair(s) have no estimate"]).stdout;
    let (phylip, names) = (cells(&phylip, ' '), lab.column("list genomes", "name"));
    assert_eq!(phylip[0], ["7"]);
    for edge in lab.rows("matrix genomes --min-ani 0") {
        let [a, b] = ["query", "reference"]
            .map(|side| names.iter().position(|name| *name == edge[side]).unwrap());
        for (a, b) in [(a, b), (b, a)] {
            assert_eq!(
                [&square[a]["name"], &square[a][&names[b]], &square[a][&names[a]]],
                [&names[a], &edge["ani"], "100.00000"]
            );
            let distance = edge["ani"].parse().map_or(1.0, |ani: f64| 1.0 - ani / 100.0);
            assert_eq!(
                [phylip[a + 1][0], phylip[a + 1][b + 1]],
                [names[a].clone(), format!("{distance:.7}")]
            );
        }
    }
    // With a direction, the row is t; an edge takes the mutated array as t, whatever its name.
    let directed = lab.rows("matrix repeats --format square --estimator pc");
    let forward =
        lab.row("query repeats/satellite.fna repeats/satellite-mutated.fna --estimator pc");
    assert_eq!(directed[1]["satellite"], forward["ani"]);
    assert!(directed[0].number("satellite-mutated") > 99.8);
    assert_eq!(lab.row("matrix repeats --estimator pc")["ani"], forward["ani"]);
}

#[test]
fn other_tools_layouts_have_their_columns_and_units() {
    let lab = Lab::with_fixtures();
    let line = "query genomes/alpha-3.fna unknown.fna";
    let own = lab.row(line);
    let [skani, mash, fastani] =
        ["skani", "mash", "fastani"].map(|format| lab.out(&format!("{line} --format {format}")));
    let (skani, mash, fastani) =
        (cells(&skani, '\t'), &cells(&mash, '\t')[0], &cells(&fastani, '\t')[0]);
    assert_eq!(
        skani[0].join(" "),
        "Ref_file Query_file ANI Align_fraction_ref Align_fraction_query Ref_name Query_name"
    );
    let ani = format!("{:.2}", own.number("ani"));
    assert_eq!(
        skani[1][..5],
        ["genomes/alpha-3.fna", "unknown.fna", &ani, &own["af_reference"], &own["af_query"]]
    );
    assert_eq!(skani[1][5..], ["alpha-3_1 generated sequence", "unknown_1 generated sequence"]);
    assert_eq!([mash[0], mash[1], mash[3]], ["genomes/alpha-3.fna", "unknown.fna", "0"]);
    own.assert_near("ani", 100.0 * (1.0 - mash[2].parse::<f64>().unwrap()), 1e-4);
    assert_eq!(mash[4].split_once('/').unwrap().0, &own["shared"]);
    assert_eq!(
        [fastani[0], fastani[1], fastani[3], fastani[4]],
        ["unknown.fna", "genomes/alpha-3.fna", "10", "13"]
    );
    own.assert_near("ani", fastani[2].parse().unwrap(), 1e-4);
    assert_eq!(
        lab.run("query genomes/other-1.fna unknown.fna --format mash")
            .says(0, &["unknown has no hit"])
            .stdout,
        ""
    );
}

#[test]
fn awkward_names_break_no_format() {
    let lab = Lab::with_fixtures();
    for (name, file) in [
        ("=SUM(1)", "alpha-1"),
        ("a\tb", "alpha-2"),
        ("a_b", "alpha-3"),
        ("it's␣\"<x&y>\":[1],z;", "beta-1"),
    ] {
        lab.out(&format!("add db genomes/{file}.fna --as {name}"));
    }
    let escaped = ["'=SUM(1)", "a\\tb", "a_b", "\"it's \"\"<x&y>\"\":[1],z;\""];
    assert_eq!(lab.column("list db", "name"), escaped);
    assert_eq!(lab.column("matrix db --format square", "name"), escaped);
    assert!(lab.out("list db --format json").contains(r#"{"name":"a\tb","#));
    let phylip = lab.out("matrix db --format phylip");
    let labels: Vec<&str> = cells(&phylip, ' ')[1..]
        .iter()
        .inspect(|row| assert_eq!(row.len(), 5))
        .map(|row| row[0])
        .collect();
    assert_eq!(labels, ["=SUM(1)", "a_b_", "a_b", "it's_\"<x&y>\":[1],z;"]);
    assert!(lab.out("tree db").contains("'it''s \"<x&y>\":[1],z;':"));
    assert!(lab.out("heatmap db --format svg").contains("\"&lt;x&amp;y&gt;\""));
}
