#include <assert.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>

#include "node.h"
#include "pq.h"

int main(void) {
    const char *symbols = "mqcxba", *in_order = "xbcmaq";
    const uint32_t weights[] = { 5, 70000, 5, 1, 5, 6 };
    PriorityQueue *queue = pq_create();
    assert(queue && pq_is_empty(queue) && !pq_size_is_1(queue));
    for (int index = 0; index < 6; index++) {
        enqueue(queue, node_create((uint8_t) symbols[index], weights[index]));
        assert(!pq_is_empty(queue) && pq_size_is_1(queue) == (index == 0));
    }
    for (int index = 0; index < 6; index++) {
        Node *node = dequeue(queue);
        assert(node && node->symbol == in_order[index]);
        node_free(&node);
    }
    assert(pq_is_empty(queue));
    pq_free(&queue);
    assert(queue == NULL);
    return 0;
}
