package dev.bookend.durable;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;

/** A port that leads to a database on this machine, until the test takes the database away. */
final class DatabaseLink implements AutoCloseable {

    private final ServerSocket server = new ServerSocket(0, 50, InetAddress.getLoopbackAddress());

    private final ExecutorService threads = Executors.newCachedThreadPool();

    private final Set<Socket> sockets = ConcurrentHashMap.newKeySet();

    private volatile boolean away;

    DatabaseLink(int databasePort) throws IOException {
        threads.submit(() -> {
            while (true) {
                Socket client = server.accept();
                sockets.add(client);
                if (away) {
                    client.close();
                } else {
                    Socket database = new Socket(InetAddress.getLoopbackAddress(), databasePort);
                    threads.submit(() -> pass(client, database));
                    threads.submit(() -> pass(database, client));
                }
            }
        });
    }

    int port() {
        return server.getLocalPort();
    }

    void takeAway() throws IOException {
        away = true;
        for (Socket socket : sockets) {
            socket.close();
        }
    }

    void bringBack() {
        away = false;
    }

    private static long pass(Socket from, Socket to) throws IOException {
        try (from;
                to) {
            to.setTcpNoDelay(true);
            return from.getInputStream().transferTo(to.getOutputStream());
        }
    }

    @Override
    public void close() throws IOException {
        server.close();
        takeAway();
        threads.shutdownNow();
    }
}
