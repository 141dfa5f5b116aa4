package dev.bookend.sql;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The dialects of other databases than H2, on which {@link RepeatedSelectTests} runs. */
class SelectKindTests {

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '"', textBlock = """
            PART_OF_WRITE | select nextval('book_seq')
            PART_OF_WRITE | SELECT book_seq.NEXTVAL FROM dual
            PART_OF_WRITE | select next_val as id_val from book_seq for update
            PART_OF_WRITE | select last_insert_id()
            PART_OF_WRITE | select id from final table (insert into book (title) values (?))
            PART_OF_WRITE | with moved as (update book b set shelf = ? where id = ? returning *) select * from moved
            BATCH         | select * from book where tenant = ? and id = any (?)
            BATCH         | select * from book where id in (1, 2, 3, 4, 5)
            BATCH         | select * from book where (a, b) in ((?, ?), (?, ?), (?, ?))
            PAGE          | select * from book where shelf = ? limit ?, ?
            PAGE          | select * from book where shelf = ? LIMIT 50 OFFSET 100
            PAGE          | select * from book where shelf = ? and (day, id) > (?, ?) order by day, id limit ?
            PAGE          | select top(?) * from book where indexed is null
            COUNT         | SELECT COUNT(*) FROM book WHERE author = ?
            LOOKUP        | select * from book where id = ? for update
            LOOKUP        | select * from book where id in (?)
            LOOKUP        | select * from book where author = ? and state <> ? order by day desc limit 1
            LOOKUP        | select next_value, time_offset from book where title = 'nextval offset 1' /* limit 1, 2 */
            LOOKUP        | select price_of(?)
            """)
    void theTextTellsWhyASelectIsRepeated(SelectKind kind, String sql) {
        assertThat(SelectKind.of(SqlShape.standard(sql))).isEqualTo(kind);
    }
}
