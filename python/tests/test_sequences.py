"""Finding genes, and writing sequence out."""

from pathlib import Path

import pytest
from Bio import SeqIO
from conftest import output, printed

import pykmerdb

GENES = "fixtures/genes.fna"


def test_find_gives_the_rows_of_the_command_from_files_and_from_memory(db):
    expected = printed(f"find lab.kmerdb {GENES} --min-identity 95")
    assert len(expected) > 3
    letters = {record.id: str(record.seq) for record in SeqIO.parse(GENES, "fasta")}
    in_memory = [letters, SeqIO.parse(GENES, "fasta"), Path(GENES).read_text()]
    for queries in [GENES, [Path(GENES)], *in_memory]:
        assert db.find(queries, min_identity=95) == expected
    assert db.find(letters["tox-1"])[0].start == 5000
    assert len(db.find(GENES, min_identity=95, all_alleles=True)) > len(expected)
    wide = {row.reference: row["tox-2"] for row in db.find_wide(GENES)}
    assert (wide["alpha-2"], wide["other-1"], len(wide)) == (100, None, len(db))
    with pytest.raises(pykmerdb.ParameterError, match="min_covered"):
        db.find(GENES, min_covered=101)
    with pytest.raises(FileNotFoundError):
        db.find("genes.fna")


def test_export_writes_what_the_command_does_and_spares_its_inputs(db):
    db.export("two.fna", ["beta-1", "alpha-3"])
    assert Path("two.fna").read_text() == output("export lab.kmerdb beta-1 alpha-3")
    db.export(folder="each")
    assert sorted(path.stem for path in Path("each").iterdir()) == db.names()
    for path in ["lab.kmerdb", "fixtures/genomes/alpha-1.fna"]:
        with pytest.raises(pykmerdb.FileError, match="would overwrite"):
            db.export(path)
    with pytest.raises(pykmerdb.ParameterError, match="either"):
        db.export()


def test_cluster_writes_its_representatives():
    virome = pykmerdb.Database.from_files("fixtures/virome.fna", per_record=True)
    virome.cluster(95, min_af=85, fasta="votus.fna")
    ids = [record.id for record in SeqIO.parse("votus.fna", "fasta")]
    assert ids == ["contig-2", "contig-3", "contig-5"]
