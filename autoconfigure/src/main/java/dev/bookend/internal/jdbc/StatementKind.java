package dev.bookend.internal.jdbc;

import java.util.List;
import java.util.Locale;

/**
 * What a statement may do, as far as its text tells. In doubt it counts as a write. The kinds are in order of weight.
 */
public enum StatementKind {
    /** Takes no lock that a write would wait for. */
    READ,
    /** Changes or locks rows, or may do so through a function. */
    WRITE,
    /** Creates or drops a temporary table. H2 commits before it does that. */
    TEMPORARY_TABLE,

    /** Changes or locks a table as a whole. Some databases commit before they run it. */
    DEFINITION,
    /** Commits or rolls back. */
    TRANSACTION_END;

    private static final List<String> WRITING_WORDS =
            List.of("insert", "update", "delete", "merge", "share", "updlock");

    /** Classifies SQL. Of several statements in one text, the heaviest counts. */
    public static StatementKind of(String sql) {
        Words words = new Words(sql);
        StatementKind heaviest = words.next() ? ofStatement(words) : READ;
        while (words.nextStatement()) {
            // After a semicolon, END closes a block of procedural code.
            StatementKind kind = words.is("end") ? READ : ofStatement(words);
            heaviest = heaviest.atLeast(kind) ? heaviest : kind;
        }
        return heaviest;
    }

    private static StatementKind ofStatement(Words words) {
        return switch (words.current()) {
            case "select", "with" -> ofQuery(words);
            case "show", "describe", "savepoint", "release" -> READ;
            case "set" -> words.hasAmongNext(2, "autocommit") ? TRANSACTION_END : READ;
            case "rollback" -> words.hasAmongNext(2, "to") ? READ : TRANSACTION_END;
            case "commit", "abort", "end", "start" -> TRANSACTION_END;
            case "begin" -> !words.next() || words.is("work") || words.is("transaction") ? TRANSACTION_END : WRITE;
            case "create", "drop" -> words.hasAmongNext(3, "temporary") ? ofTemporaryTable(words) : DEFINITION;
            case "alter" -> words.hasAmongNext(1, "session") ? READ : DEFINITION;
            // LOCK with a mode is PostgreSQL's or Oracle's, which is part of the transaction.
            case "lock" -> words.hasAmongNext(Integer.MAX_VALUE, "mode") ? WRITE : DEFINITION;
            case "truncate", "rename", "grant", "revoke", "analyze", "optimize", "repair", "flush" -> DEFINITION;
            default -> WRITE;
        };
    }

    private static StatementKind ofTemporaryTable(Words words) {
        return words.hasAmongNext(Integer.MAX_VALUE, "transactional") ? WRITE : TEMPORARY_TABLE;
    }

    /** A query without a table is there for a function's effect, such as that of {@code pg_advisory_xact_lock}. */
    private static StatementKind ofQuery(Words words) {
        boolean hasTable = false;
        boolean callsFunction = false;
        boolean afterFrom = false;
        while (words.next()) {
            if (words.isAnyOf(WRITING_WORDS) || (afterFrom && words.isCalled())) {
                return WRITE;
            }
            afterFrom = words.is("from") || (afterFrom && words.isQualifier());
            hasTable |= afterFrom;
            callsFunction |= words.isCalled() && !words.is("nextval");
        }
        return hasTable || !callsFunction ? READ : WRITE;
    }

    public boolean atLeast(StatementKind other) {
        return compareTo(other) >= 0;
    }

    /** Steps through the words of a statement, past comments, literals and quoted names, without copying them. */
    private static final class Words {

        private final String sql;
        private int start;
        private int end;

        Words(String sql) {
            this.sql = sql;
        }

        /** Moves to the first word of the next statement, if the text has one. */
        boolean nextStatement() {
            boolean several = sql.indexOf(';', end) >= 0;
            while (several && end < sql.length()) {
                if (!next() && end < sql.length()) {
                    end++;
                    if (next()) {
                        return true;
                    }
                }
            }
            return false;
        }

        /** Moves to the next word, but not past a semicolon. */
        boolean next() {
            start = end;
            while (start < sql.length() && !isWordPart(start) && sql.charAt(start) != ';') {
                char symbol = sql.charAt(start);
                if (symbol == '\'' || symbol == '"' || symbol == '`') {
                    start = after(String.valueOf(symbol), start + 1);
                } else if (sql.startsWith("--", start)) {
                    start = after("\n", start);
                } else if (sql.startsWith("/*", start)) {
                    start = after("*/", start + 2);
                } else {
                    start++;
                }
            }
            end = start;
            while (end < sql.length() && isWordPart(end)) {
                end++;
            }
            return end > start;
        }

        private boolean isWordPart(int index) {
            return Character.isLetterOrDigit(sql.charAt(index)) || sql.charAt(index) == '_';
        }

        private int after(String closing, int from) {
            int found = sql.indexOf(closing, from);
            return found < 0 ? sql.length() : found + closing.length();
        }

        String current() {
            return sql.substring(start, end).toLowerCase(Locale.ROOT);
        }

        boolean is(String word) {
            return end - start == word.length() && sql.regionMatches(true, start, word, 0, word.length());
        }

        boolean isAnyOf(List<String> words) {
            for (int i = 0; i < words.size(); i++) {
                if (is(words.get(i))) {
                    return true;
                }
            }
            return false;
        }

        boolean isCalled() {
            return sql.startsWith("(", end);
        }

        boolean isQualifier() {
            return sql.startsWith(".", end);
        }

        boolean hasAmongNext(int count, String word) {
            for (int i = 0; i < count && next(); i++) {
                if (is(word)) {
                    return true;
                }
            }
            return false;
        }
    }
}
