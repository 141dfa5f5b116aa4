package dev.bookend.test;

import dev.bookend.afterresponse.AfterResponse;
import dev.bookend.durable.DurableTasks;
import dev.bookend.durable.internal.enqueue.DisabledDurableTasks;
import dev.bookend.durable.internal.event.ListenerTaskFactory;
import dev.bookend.flash.Flash;
import dev.bookend.idempotency.Idempotency;
import dev.bookend.inbox.Inbox;
import dev.bookend.inbox.internal.DisabledInbox;
import dev.bookend.lifecycle.RequestLifecycle;
import dev.bookend.lifecycle.internal.FeatureSwitch;
import dev.bookend.timing.RequestTiming;
import java.util.Map;
import org.springframework.beans.factory.BeanFactoryUtils;
import org.springframework.beans.factory.config.AutowireCapableBeanFactory;
import org.springframework.beans.factory.support.BeanDefinitionBuilder;
import org.springframework.beans.factory.support.BeanDefinitionRegistry;
import org.springframework.beans.factory.support.BeanDefinitionRegistryPostProcessor;
import org.springframework.beans.factory.support.DefaultListableBeanFactory;
import org.springframework.core.env.Environment;

/** Gives a test's slice a fake of each bean of Bookend's that it lacks, once the slice's own beans are known. */
final class SliceFakes implements BeanDefinitionRegistryPostProcessor {

    /** The fake of each bean. One that remembers anything extends {@link Fake}, and is then reset between tests. */
    private static final Map<Class<?>, Class<?>> FAKES = Map.of(
            AfterResponse.class, RecordingAfterResponse.class,
            DurableTasks.class, RecordingDurableTasks.class,
            Flash.class, RecordingFlash.class,
            Idempotency.class, FakeIdempotency.class,
            Inbox.class, FakeInbox.class,
            RequestLifecycle.class, RecordingRequestLifecycle.class,
            RequestTiming.class, RecordingRequestTiming.class);

    @Override
    public void postProcessBeanDefinitionRegistry(BeanDefinitionRegistry registry) {
        DefaultListableBeanFactory beans = (DefaultListableBeanFactory) registry;
        refuseIfOff(beans, "durable", DurableTasks.class, DisabledDurableTasks.class);
        refuseIfOff(beans, "inbox", Inbox.class, DisabledInbox.class);
        // Without this factory, Spring would call a @DurableEventListener at once, like any other listener.
        addIfMissing(
                beans,
                ListenerTaskFactory.class,
                BeanDefinitionBuilder.rootBeanDefinition(ListenerTaskFactory.class)
                        .setAutowireMode(AutowireCapableBeanFactory.AUTOWIRE_CONSTRUCTOR));
        FAKES.forEach((type, fake) -> addIfMissing(beans, type, BeanDefinitionBuilder.rootBeanDefinition(fake)));
    }

    /** Adds the bean that refuses each call, since the fake would accept calls that production refuses. */
    private static void refuseIfOff(
            DefaultListableBeanFactory beans, String feature, Class<?> type, Class<?> refusing) {
        FeatureSwitch state = FeatureSwitch.of(beans.getBean(Environment.class), feature, false);
        if (!state.on()) {
            addIfMissing(
                    beans,
                    type,
                    BeanDefinitionBuilder.rootBeanDefinition(refusing).addConstructorArgValue(state.reason()));
        }
    }

    private static void addIfMissing(DefaultListableBeanFactory beans, Class<?> type, BeanDefinitionBuilder bean) {
        if (BeanFactoryUtils.beanNamesForTypeIncludingAncestors(beans, type, true, false).length == 0) {
            beans.registerBeanDefinition(
                    "bookendSlice" + type.getSimpleName(),
                    bean.setLazyInit(true).getBeanDefinition());
        }
    }
}
