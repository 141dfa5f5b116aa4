package dev.bookend.demo.support;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.logging.Level;
import org.openqa.selenium.By;
import org.openqa.selenium.Keys;
import org.openqa.selenium.OutputType;
import org.openqa.selenium.WebDriverException;
import org.openqa.selenium.WebElement;
import org.openqa.selenium.interactions.Actions;
import org.openqa.selenium.logging.LogEntry;
import org.openqa.selenium.logging.LogType;
import org.openqa.selenium.remote.RemoteWebDriver;
import org.openqa.selenium.remote.service.DriverService;

/** A headless browser with a new profile: Chromium, or Firefox with {@code -Dbrowser=firefox}. */
public final class Browser implements AutoCloseable {

    private static final Engine ENGINE =
            Engine.valueOf(System.getProperty("browser", "chromium").toUpperCase(Locale.ROOT));

    private final DriverService service = ENGINE.service();

    private final RemoteWebDriver driver;

    private Browser(int width, int height, boolean phone, boolean thirdPartyCookies) {
        try {
            service.start();
            driver = new RemoteWebDriver(
                    service.getUrl(), ENGINE.options(width, height, phone, thirdPartyCookies), false);
        } catch (IOException | RuntimeException ex) {
            service.stop();
            throw new IllegalStateException(ENGINE + " did not start", ex);
        }
    }

    public static Browser desktop() {
        return desktop(false);
    }

    public static Browser desktop(boolean thirdPartyCookies) {
        return new Browser(1360, 1070, false, thirdPartyCookies);
    }

    public static Browser phone() {
        return new Browser(360, 780, true, false);
    }

    /** Whether a cookie without SameSite counts as Lax. */
    public static boolean laxByDefault() {
        return ENGINE == Engine.CHROMIUM;
    }

    public void open(String url) {
        driver.get(url);
    }

    public void enterFrame() {
        driver.switchTo().frame(0);
        Demo.await()
                .ignoreExceptionsInstanceOf(WebDriverException.class)
                .until(() -> !texts("main").isEmpty() && loaded());
    }

    public void leaveFrame() {
        driver.switchTo().defaultContent();
    }

    public void click(String selector) {
        driver.findElement(By.cssSelector(selector)).click();
    }

    public void type(String selector, String text) {
        WebElement field = driver.findElement(By.cssSelector(selector));
        field.clear();
        field.sendKeys(text);
    }

    public void chooseSeat(String seat) {
        click(".seat [value=" + seat + "]");
    }

    /** Clicks a link or button, and waits for the page that it leads to. */
    public void go(String selector) {
        script("window.left = true");
        click(selector);
        Demo.await().ignoreExceptionsInstanceOf(WebDriverException.class).until(this::loaded);
    }

    /** Clicks, clicks again when the {@link Gate} lets it, and waits for the page that the second click leads to. */
    public void doubleClick(String selector) {
        // The page clicks the second time, since the driver takes no command while the first click is under way.
        script("""
                const [button, gate] = [document.querySelector(arguments[0]), arguments[1]];
                // Firefox aborts a page's requests when its form is sent, so ask again.
                const clickAtTheGate = () => fetch(gate).then(() => button.click(), () => setTimeout(clickAtTheGate));
                clickAtTheGate();
                """, selector, Gate.PATH);
        go(selector);
    }

    /** Clicks where the element is, even if something else gets that click. */
    public void clickWithTheMouse(String selector) {
        new Actions(driver).click(driver.findElement(By.cssSelector(selector))).perform();
    }

    public void press(String selector, Keys key) {
        driver.findElement(By.cssSelector(selector)).sendKeys(key);
    }

    public void back() {
        driver.navigate().back();
    }

    public Object value(String selector) {
        return script("return document.querySelector(arguments[0]).value", selector);
    }

    /** The text of each matching element, read in one go, since the panel redraws itself. */
    @SuppressWarnings("unchecked")
    public List<String> texts(String selector) {
        return (List<String>) script("""
                return [...document.querySelectorAll(arguments[0])]
                    .map(element => element.textContent.replace(/\\s+/g, ' ').trim())
                """, selector);
    }

    public Object script(String script, Object... arguments) {
        return driver.executeScript(script, arguments);
    }

    /**
     * Failed loads, script errors and whatever the content security policy has refused, since the last call. Only
     * Chromium's driver reports them.
     */
    public List<String> errors() {
        if (ENGINE != Engine.CHROMIUM) {
            return List.of();
        }
        return driver.manage().logs().get(LogType.BROWSER).getAll().stream()
                .filter(entry -> entry.getLevel().equals(Level.SEVERE))
                .map(LogEntry::getMessage)
                .toList();
    }

    /** Leaves any frame, and saves a picture of the page in {@code target/screenshots}. */
    public void screenshot(String name) {
        leaveFrame();
        try {
            Path directory = Files.createDirectories(Path.of("target", "screenshots"));
            Files.write(directory.resolve(name + ".png"), driver.getScreenshotAs(OutputType.BYTES));
        } catch (IOException ex) {
            throw new UncheckedIOException(ex);
        }
    }

    @Override
    public void close() {
        try {
            driver.quit();
        } finally {
            service.stop();
        }
    }

    private boolean loaded() {
        return Boolean.TRUE.equals(script("return !window.left && document.readyState === 'complete'"));
    }
}
