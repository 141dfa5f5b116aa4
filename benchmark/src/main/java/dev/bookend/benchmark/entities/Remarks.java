package dev.bookend.benchmark.entities;

import jakarta.persistence.EntityManager;
import java.util.List;
import org.springframework.stereotype.Service;
import org.springframework.transaction.annotation.Transactional;
import org.springframework.util.Assert;

@Service
class Remarks {

    private final EntityManager entities;

    Remarks(EntityManager entities) {
        this.entities = entities;
    }

    /** Loads the 200 remarks of the first topic, and adds one to the second. */
    @Transactional
    public int add(String text) {
        List<Remark> loaded = entities.createQuery("from Remark where topic = 1", Remark.class)
                .getResultList();
        Assert.state(loaded.size() == 200, "The table is not as it was made");
        int stars = loaded.stream().mapToInt(remark -> remark.stars).sum();
        entities.persist(new Remark(2, stars, text));
        return stars;
    }

    @Transactional
    public void save(String text) {
        entities.persist(new Remark(2, 0, text));
    }

    @Transactional
    public void removeAdded() {
        entities.createQuery("delete from Remark where topic = 2").executeUpdate();
    }
}
