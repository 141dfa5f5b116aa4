package dev.bookend.transaction;

import com.zaxxer.hikari.HikariDataSource;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Deque;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.stream.Stream;
import org.springframework.core.env.Environment;
import org.springframework.jdbc.datasource.DelegatingDataSource;

/** A real pool whose connections can be killed or cut at COMMIT, and which notes how each one comes back. */
class FaultyDataSource extends DelegatingDataSource implements AutoCloseable {

    private final Queue<String> leftovers = new ConcurrentLinkedQueue<>();

    private final Deque<Link> open = new ConcurrentLinkedDeque<>();
    private final HikariDataSource pool = new HikariDataSource();
    private final EntryDatabase database;

    FaultyDataSource(Environment environment) {
        database = environment.getProperty("test.database", EntryDatabase.class);
        pool.setJdbcUrl(environment.getProperty("spring.datasource.url"));
        pool.setUsername(environment.getProperty("spring.datasource.username"));
        pool.setMaximumPoolSize(4);
        pool.setMinimumIdle(1);
        pool.setExceptionOverrideClassName(EntryDatabase.KilledSession.class.getName());
        pool.setConnectionInitSql(
                switch (database) {
                    case POSTGRESQL -> "set deadlock_timeout = '30ms'";
                    case H2 -> "set lock_timeout 300";
                    default -> null;
                });
        setTargetDataSource(pool);
    }

    @Override
    public Connection getConnection() throws SQLException {
        Link link = new Link(pool.getConnection());
        open.add(link);
        return (Connection)
                Proxy.newProxyInstance(getClass().getClassLoader(), new Class<?>[] {Connection.class}, link);
    }

    /** The connections that this thread holds, or with null that any thread holds but those for upkeep. */
    private Stream<Link> heldBy(Thread thread) {
        return open.stream()
                .filter(link -> thread == null ? !link.thread.getName().startsWith("bookend-") : link.thread == thread);
    }

    long held() {
        return heldBy(null).count();
    }

    Queue<String> leftovers() {
        return leftovers;
    }

    void kill(Thread holder) {
        heldBy(holder).forEach(link -> {
            link.broken = true;
            database.kill(link.session);
        });
    }

    void cutAtCommit(boolean afterwards) {
        heldBy(Thread.currentThread()).forEach(link -> link.cutAfterCommit = afterwards);
    }

    @Override
    public void close() {
        pool.close();
    }

    private final class Link implements InvocationHandler {

        final Thread thread = Thread.currentThread();
        final Connection target;
        final long session;
        final int isolation;
        volatile boolean broken;
        Boolean cutAfterCommit;

        Link(Connection target) throws SQLException {
            this.target = target;
            this.isolation = target.getTransactionIsolation();
            try (Statement statement = target.createStatement();
                    ResultSet result = statement.executeQuery(database.sessionQuery)) {
                result.next();
                this.session = result.getLong(1);
            }
        }

        @Override
        public Object invoke(Object proxy, Method method, Object[] arguments) throws Throwable {
            if (method.getName().equals("commit") && cutAfterCommit != null) {
                if (cutAfterCommit) {
                    target.commit();
                }
                broken = true;
                database.kill(session);
                target.createStatement().execute("select 1");
            }
            try {
                if (method.getName().equals("close") && open.contains(this)) {
                    giveBack();
                }
                return method.getName().equals("equals") ? proxy == arguments[0] : method.invoke(target, arguments);
            } catch (InvocationTargetException ex) {
                throw ex.getCause();
            }
        }

        private void giveBack() throws SQLException {
            if (broken) {
                pool.evictConnection(target);
            } else if (!target.getAutoCommit() || target.getTransactionIsolation() != isolation) {
                leftovers.add("a connection came back with another isolation or auto-commit");
            }
            open.remove(this);
        }
    }
}
