-- Stored format 1, as release 0.1.0 wrote it. Every later release must open it: never edit this file.
-- state.db
PRAGMA user_version = 1;
CREATE TABLE state (id INTEGER PRIMARY KEY, memory BLOB NOT NULL, crc32 INTEGER NOT NULL);
CREATE TABLE room (filler BLOB);
INSERT INTO state VALUES (1, CAST('123456789' AS BLOB), 0xCBF43926);
-- history.db
PRAGMA auto_vacuum = INCREMENTAL;
PRAGMA journal_mode = WAL;
PRAGMA user_version = 1;
CREATE TABLE telegrams (
    id INTEGER PRIMARY KEY, time INTEGER NOT NULL, source TEXT NOT NULL, pushed INTEGER NOT NULL,
    data BLOB NOT NULL);
CREATE TABLE entries (
    id INTEGER PRIMARY KEY, time INTEGER NOT NULL, kind TEXT NOT NULL, is_on INTEGER, delay REAL,
    rang INTEGER, drill INTEGER NOT NULL, source TEXT, name TEXT, event TEXT,
    summary_ja TEXT NOT NULL, summary_en TEXT NOT NULL, reason_ja TEXT NOT NULL, reason_en TEXT NOT NULL,
    telegram INTEGER);
INSERT INTO telegrams VALUES (1, 1704093016500000, 'line', 1, X'789c4b4c4a0600024d0127');
INSERT INTO entries VALUES (1, 1704093016500000, 'eew', NULL, 0.5, 1, 0, 'line', '37', '20240101161010',
    '緊急地震速報', 'early warning', '震度5弱', 'intensity 5 lower', 1);
INSERT INTO entries VALUES (2, 1704093016501000, 'output', 1, NULL, NULL, 0, NULL, 'press', NULL,
    'press 作動', 'press on', '震度5弱', 'intensity 5 lower', NULL);
