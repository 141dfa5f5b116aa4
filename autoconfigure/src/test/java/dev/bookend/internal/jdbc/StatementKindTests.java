package dev.bookend.internal.jdbc;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Random;
import org.junit.jupiter.api.Test;

class StatementKindTests {

    private static final Map<StatementKind, List<String>> EXAMPLES = Map.of(
            StatementKind.READ,
            List.of(
                    "select 1",
                    "select count(*), max(updated_at) from orders where note = 'update' and \"delete\" = `insert`",
                    "( select a from t ) union ( select a from ( select a from u ) v )",
                    "with recent as ( select * from orders ) select * from recent",
                    "select nextval('order_seq')",
                    "select next value for order_seq",
                    "set local statement_timeout = 100",
                    "rollback to savepoint a",
                    "rollback work to a",
                    "select ';commit' from t ; ;",
                    "show transaction isolation level"),
            StatementKind.WRITE,
            List.of(
                    "insert into t values ( 1 )",
                    "select * from t for update",
                    "select * from t lock in share mode",
                    "with gone as ( delete from t returning * ) select * from gone",
                    "select pg_advisory_xact_lock(1)",
                    "select * from shop.place_order(?)",
                    "{ call place_order(?) }",
                    "begin place_order(?); end;",
                    "create local temporary table t ( a int ) transactional",
                    "do $$ begin if a then delete from t ; end if ; end $$",
                    "set local a = 1 ; delete from t",
                    "lock table t in exclusive mode",
                    "something new"),
            StatementKind.TEMPORARY_TABLE,
            List.of("create local temporary table t ( a int )", "drop temporary table t"),
            StatementKind.DEFINITION,
            List.of(
                    "analyze table t",
                    "delete from t ; truncate u",
                    "create table t ( a int )",
                    "truncate t",
                    "alter table t add b int",
                    "lock tables t write"),
            StatementKind.TRANSACTION_END,
            List.of(
                    "commit",
                    "commit and chain",
                    "begin ; delete from t ; end",
                    "delete from t ; commit ;",
                    "begin place_order(?); commit; end;",
                    "rollback",
                    "begin",
                    "start transaction",
                    "set session autocommit = 1"));

    @Test
    void caseSpaceAndCommentsChangeNoKind() {
        List<String> gaps = List.of(" ", "\r\n\t", " /* commit; update */ ", " -- drop table t, isn't it\n");
        Random random = new Random(1);
        EXAMPLES.forEach((kind, statements) -> statements.forEach(sql -> {
            assertThat(StatementKind.of(sql)).as(sql).isEqualTo(kind);
            for (int i = 0; i < 50; i++) {
                StringBuilder typed = new StringBuilder();
                for (String word : sql.split(" ")) {
                    typed.append(gaps.get(random.nextInt(gaps.size())))
                            .append(random.nextBoolean() ? word.toUpperCase(Locale.ROOT) : word);
                }
                assertThat(StatementKind.of(typed.toString()))
                        .as(typed.toString())
                        .isEqualTo(kind);
            }
        }));
    }

    @Test
    void textThatIsCutOffAnywhereHasAKind() {
        for (String sql : List.of("select 'a''b' /* c */ from \"t\" -- d", "/*/ x */ lock `t`", ";; select 1; ';' ;")) {
            for (int length = 0; length <= sql.length(); length++) {
                assertThat(StatementKind.of(sql.substring(0, length))).isNotEqualTo(StatementKind.TRANSACTION_END);
            }
        }
    }
}
