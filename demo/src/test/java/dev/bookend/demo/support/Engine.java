package dev.bookend.demo.support;

import java.io.File;
import java.util.Map;
import java.util.stream.Stream;
import org.openqa.selenium.Capabilities;
import org.openqa.selenium.chrome.ChromeDriverService;
import org.openqa.selenium.chrome.ChromeOptions;
import org.openqa.selenium.firefox.FirefoxOptions;
import org.openqa.selenium.firefox.GeckoDriverService;
import org.openqa.selenium.logging.LogType;
import org.openqa.selenium.remote.service.DriverService;

/** How each browser is started. The browser and its driver must be on the PATH. */
enum Engine {
    CHROMIUM {
        @Override
        DriverService service() {
            return new ChromeDriverService.Builder()
                    .usingDriverExecutable(onPath("chromedriver"))
                    .build();
        }

        @Override
        Capabilities options(int width, int height, boolean phone, boolean thirdPartyCookies) {
            ChromeOptions options = new ChromeOptions()
                    .setBinary(onPath("chromium"))
                    .addArguments(
                            "--headless",
                            "--disable-gpu",
                            "--disable-quic",
                            "--disable-dev-shm-usage",
                            "--no-first-run",
                            "--disable-background-networking",
                            "--disable-component-update",
                            "--disable-sync",
                            "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1");
            if ("root".equals(System.getProperty("user.name"))) {
                options.addArguments("--no-sandbox"); // Chromium refuses to start as root with its sandbox.
            }
            options.setExperimentalOption("prefs", Map.of("profile.cookie_controls_mode", thirdPartyCookies ? 0 : 1));
            if (phone) {
                options.setExperimentalOption(
                        "mobileEmulation",
                        Map.of("deviceMetrics", Map.of("width", width, "height", height, "pixelRatio", 2)));
            } else {
                options.addArguments("--window-size=" + width + "," + height);
            }
            options.setCapability("goog:loggingPrefs", Map.of(LogType.BROWSER, "ALL"));
            return options;
        }
    },

    FIREFOX {
        @Override
        DriverService service() {
            return new GeckoDriverService.Builder()
                    .usingDriverExecutable(onPath("geckodriver"))
                    .build();
        }

        @Override
        Capabilities options(int width, int height, boolean phone, boolean thirdPartyCookies) {
            if (phone) {
                throw new IllegalArgumentException("Only Chromium can stand in for a phone");
            }
            return new FirefoxOptions()
                    .setBinary(onPath("firefox").toPath())
                    .addArguments("--headless", "--width=" + width, "--height=" + height)
                    // Firefox keeps a frame's cookies apart for each site. With this, only those that are Partitioned.
                    .addPreference("network.cookie.cookieBehavior", 5)
                    .addPreference("network.cookie.cookieBehavior.optInPartitioning", !thirdPartyCookies)
                    .addPreference("network.captive-portal-service.enabled", false)
                    .addPreference("network.connectivity-service.enabled", false);
        }
    };

    abstract DriverService service();

    abstract Capabilities options(int width, int height, boolean phone, boolean thirdPartyCookies);

    private static File onPath(String program) {
        return Stream.of(System.getenv("PATH").split(File.pathSeparator))
                .map(directory -> new File(directory, program))
                .filter(File::canExecute)
                .findFirst()
                .orElseThrow(() -> new IllegalStateException(
                        program + " is not on the PATH; docs/contributing.md says what the tests need"));
    }
}
