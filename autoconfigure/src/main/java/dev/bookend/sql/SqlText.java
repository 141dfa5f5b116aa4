package dev.bookend.sql;

import java.sql.Connection;
import java.sql.DatabaseMetaData;
import java.sql.SQLException;
import java.util.List;

/**
 * A statement as it was sent, which may have values in it.
 *
 * @param mySql whether its database quotes as MySQL does, which decides where a value ends
 */
record SqlText(String sql, boolean mySql) {

    private static final String GAP = " ... ";

    /** Whether a connection's database lets double quotes enclose a value, or a backslash escape a quote. */
    static boolean quotesLikeMySql(Connection connection) {
        try {
            DatabaseMetaData database = connection.getMetaData();
            return !"\"".equals(database.getIdentifierQuoteString())
                    || List.of("MySQL", "MariaDB").contains(String.valueOf(database.getDatabaseProductName()));
        } catch (SQLException ex) {
            // MySQL's rules are the safer guess, since they hide what is in double quotes too.
            return true;
        }
    }

    /** Returns the statement without its values. A long one loses its middle, where a SELECT has only columns. */
    String forLog(int maxLength) {
        String shape = mySql ? SqlShape.mySql(sql) : SqlShape.standard(sql);
        int head = maxLength / 4;
        int tail = maxLength - head - GAP.length();
        return shape.length() <= maxLength
                ? shape
                : shape.substring(0, head) + GAP + shape.substring(shape.length() - tail);
    }
}
