package dev.bookend.sql;

/**
 * A statement without its values: each literal is a {@code ?}, comments are gone, and it is on one line. Statements
 * that differ only in their values have the same shape, and a shape is safe to log.
 */
final class SqlShape {

    private final String sql;
    private final boolean mySql;
    private int at;

    private SqlShape(String sql, boolean mySql) {
        this.sql = sql;
        this.mySql = mySql;
    }

    /** Returns the shape under the standard's rules for quoting, with PostgreSQL's and Oracle's additions. */
    static String standard(String sql) {
        return new SqlShape(sql, false).shape();
    }

    /** Returns the shape where double quotes enclose a value, a backslash escapes, and {@code #} begins a comment. */
    static String mySql(String sql) {
        return new SqlShape(sql, true).shape();
    }

    static boolean isSelect(String sql) {
        SqlShape text = new SqlShape(sql, false);
        do {
            text.skipBlank();
        } while (text.skip("("));
        return sql.regionMatches(true, text.at, "select", 0, 6) || sql.regionMatches(true, text.at, "with", 0, 4);
    }

    private String shape() {
        StringBuilder out = new StringBuilder(sql.length());
        while (at < sql.length()) {
            int start = at;
            if (skipBlank()) {
                out.append(out.isEmpty() || at == sql.length() ? "" : " ");
            } else if (skipLiteral()) {
                out.append('?');
            } else {
                skipNameOrSymbol();
                for (int i = start; i < at; i++) {
                    out.append(isBlank(sql.charAt(i)) ? ' ' : sql.charAt(i));
                }
            }
        }
        return out.toString();
    }

    /** Skips white space and comments, and returns whether there were any. */
    private boolean skipBlank() {
        int start = at;
        while (at < sql.length()) {
            if (isBlank(sql.charAt(at))) {
                at++;
            } else if (skip("/*")) {
                skipPast("*/");
            } else if (skip("--") || (mySql && skip("#"))) {
                skipPast("\n");
            } else {
                break;
            }
        }
        return at > start;
    }

    private boolean skipLiteral() {
        char first = sql.charAt(at);
        if (first == '\'' || (mySql && first == '"')) {
            skipQuoted(mySql);
        } else if (skipPrefix("e'")) {
            skipQuoted(true);
        } else if (!mySql && (skipPrefix("q'") || skipPrefix("nq'"))) {
            skipOracleQuoted();
        } else if (Character.isDigit(first)) {
            // A number includes its fraction, and the letters of an exponent or of hexadecimal digits.
            while (at < sql.length() && (isNamePart(sql.charAt(at)) || sql.charAt(at) == '.')) {
                at++;
            }
        } else {
            return first == '$' && skipDollarQuoted();
        }
        return true;
    }

    /** Skips from an opening quote past the closing one, or to the end if there is none. */
    private void skipQuoted(boolean backslashEscapes) {
        char quote = sql.charAt(at++);
        while (at < sql.length()) {
            char c = sql.charAt(at++);
            if (c == quote && (at == sql.length() || sql.charAt(at) != quote)) {
                return;
            }
            if (c == quote || (backslashEscapes && c == '\\')) {
                at = Math.min(at + 1, sql.length());
            }
        }
    }

    /** Skips an Oracle literal such as {@code q'[it's]'}, from its first quote. */
    private void skipOracleQuoted() {
        if (++at < sql.length()) {
            char open = sql.charAt(at++);
            int pair = "[({<".indexOf(open);
            skipPast((pair < 0 ? open : "])}>".charAt(pair)) + "'");
        }
    }

    /** Skips a PostgreSQL literal such as {@code $tag$it's$tag$}, and returns whether there was one. */
    private boolean skipDollarQuoted() {
        int end = at + 1;
        while (end < sql.length() && sql.charAt(end) != '$' && isNamePart(sql.charAt(end))) {
            end++;
        }
        if (!sql.startsWith("$", end)) {
            return false;
        }
        String tag = sql.substring(at, end + 1);
        at = end + 1;
        skipPast(tag);
        return true;
    }

    private void skipNameOrSymbol() {
        char first = sql.charAt(at);
        if (first == '"' || first == '`') {
            skipQuoted(false);
            return;
        }
        at++;
        while (isNamePart(first) && at < sql.length() && isNamePart(sql.charAt(at))) {
            at++;
        }
    }

    /** Skips a literal's prefix such as {@code e'} up to its quote, and returns whether it was there. */
    private boolean skipPrefix(String prefix) {
        boolean found = sql.regionMatches(true, at, prefix, 0, prefix.length());
        at += found ? prefix.length() - 1 : 0;
        return found;
    }

    private boolean skip(String text) {
        boolean found = sql.startsWith(text, at);
        at += found ? text.length() : 0;
        return found;
    }

    private void skipPast(String end) {
        int index = sql.indexOf(end, at);
        at = index < 0 ? sql.length() : index + end.length();
    }

    private static boolean isNamePart(char c) {
        return Character.isLetterOrDigit(c) || c == '_' || c == '$';
    }

    private static boolean isBlank(char c) {
        return Character.isWhitespace(c) || Character.isISOControl(c);
    }
}
