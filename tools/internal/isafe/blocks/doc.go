// Package blocks reads census polygons and their populations, as portals and the
// Census Bureau publish them.
//
// # Polygons
//
// Features with no polygon, and deleted records, are skipped and counted. Features that
// share an id become one block: a population that they repeat counts once, and
// differing ones are added. Coordinates are rounded to six decimals, about 11 cm.
//
// # Fields
//
// Case, spaces and punctuation in a name do not matter. The id is the first of:
//
//   - a census id by name, such as GEOID20 or GISJOIN;
//   - its parts, such as STATEFP, COUNTYFP and TRACTCE;
//   - any field of 11, 12 or 15 digits;
//   - a field that tells all polygons apart;
//   - the place in the file, which cannot be joined to a table.
//
// Among census ids, the one that tells most polygons apart wins.
//
// The population is the census total (P1_001N, POP100), or else a plain name (TOTPOP),
// or else another table's total (B01001_001E). The whole name must match, so POP10_SQMI
// is never chosen. Among several years the id field's year wins, and otherwise the
// latest.
//
// # Tables
//
// A table replaces any population in the polygons. Of rows of several sizes, only the
// size that reaches most polygons is used. Lost leading zeros and legacy code pages are
// read. What would take a guess is refused: one id with two populations, an id rounded
// to 1.10E+11 unless other columns give it, and 1.234 in a column with no other
// fractions.
package blocks
