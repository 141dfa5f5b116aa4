package dev.bookend.sql;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SqlShapeTests {

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '~', textBlock = """
            select t1_0.a from t2 t1_0 where id=17 and x=-1.5e3 | select t1_0.a from t2 t1_0 where id=? and x=-?
            select 'it''s', '', 0xFF, N'a', 'c:\\' from t      | select ?, ?, ?, N?, ? from t
            select "it's", `a1` from t where b = 'x'           | select "it's", `a1` from t where b = ?
            /* user 'ann' */ select a -- ann                   | select a
            select E'it\\'s', $$it's$$, $a$ $$ $a$, q'[it's]'  | select ?, ?, ?, ?
            select a from v$session where b = $1               | select a from v$session where b = $1
            select 'never closed                               | select ?
            """)
    void valuesAndCommentsGoAndNamesStay(String sql, String shape) {
        assertThat(SqlShape.standard(sql)).isEqualTo(shape);
    }

    @Test
    void mySqlHasValuesInDoubleQuotesAndEscapesWithABackslash() {
        assertThat(SqlShape.mySql("select `a` from t where b = \"ann\" or b = 'it\\'s' # ann"))
                .isEqualTo("select `a` from t where b = ? or b = ?");
    }

    @ParameterizedTest
    @CsvSource({
        "' SELECT 1', true",
        "/* a */ (select 1), true",
        "with a as (select 1) select 2, true",
        "insert into t select 1, false",
        "'', false"
    })
    void onlyAQueryIsASelect(String sql, boolean select) {
        assertThat(SqlShape.isSelect(sql)).isEqualTo(select);
    }

    @Test
    void noValueSurvivesAndAnyTextGivesOneLine() {
        List<String> pieces =
                List.of("'", "\"", "`", "\\", "$", "$$", "--", "/*", "*/", "#", "\n", " ", "q", "e", "7", "ann");
        Random random = new Random(17);
        for (int i = 0; i < 5000; i++) {
            String text = random.ints(random.nextInt(8), 0, pieces.size())
                    .mapToObj(pieces::get)
                    .collect(Collectors.joining());
            String quoted = text.replace("'", "''");

            assertThat(SqlShape.standard("select '" + quoted + "' from t"))
                    .as(text)
                    .isEqualTo("select ? from t");
            assertThat(SqlShape.mySql("select '" + quoted.replace("\\", "\\\\") + "' from t"))
                    .as(text)
                    .isEqualTo("select ? from t");
            assertThat(SqlShape.standard(text) + SqlShape.mySql(text)).as(text).doesNotContain("\n");
        }
    }
}
