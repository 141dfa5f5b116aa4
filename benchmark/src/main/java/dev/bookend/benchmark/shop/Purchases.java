package dev.bookend.benchmark.shop;

import jakarta.persistence.EntityManager;
import java.util.List;
import org.springframework.stereotype.Service;
import org.springframework.transaction.annotation.Transactional;

@Service
class Purchases {

    private final EntityManager entities;
    private final Receipts receipts;

    Purchases(EntityManager entities, Receipts receipts) {
        this.entities = entities;
        this.receipts = receipts;
    }

    @Transactional
    public Purchase buy(String customer, List<Long> ids) {
        List<Product> products = entities.createQuery("from Product where id in :ids", Product.class)
                .setParameter("ids", ids)
                .getResultList();
        Purchase purchase = new Purchase(customer, products);
        entities.persist(purchase);
        receipts.sendLater(purchase.id);
        return purchase;
    }
}
