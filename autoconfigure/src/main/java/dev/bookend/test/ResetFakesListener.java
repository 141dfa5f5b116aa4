package dev.bookend.test;

import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.context.ApplicationContext;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.test.context.TestContext;
import org.springframework.test.context.TestExecutionListener;

/** Empties the fakes among the beans after each test, since tests share their application contexts. */
final class ResetFakesListener implements TestExecutionListener {

    /** Runs just before Mockito's own reset, so that a spy forgets this call too. */
    @Override
    public void afterTestMethod(TestContext test) {
        LastRequest.forget();
        ApplicationContext context = test.hasApplicationContext() ? test.getApplicationContext() : null;
        for (; context instanceof ConfigurableApplicationContext configurable; context = context.getParent()) {
            ConfigurableListableBeanFactory beans = configurable.getBeanFactory();
            // Asking for the beans of a type would create those that are lazy.
            for (String name : beans.getSingletonNames()) {
                if (beans.getSingleton(name) instanceof Fake fake) {
                    fake.reset();
                }
            }
        }
    }
}
