#include <assert.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>

#include "node.h"

int main(void) {
    Node *node = node_create(0xfe, 70000);
    assert(node && node->symbol == 0xfe && node->weight == 70000);
    assert(node->left == NULL && node->right == NULL);
    node_free(&node);
    assert(node == NULL);
    return 0;
}
