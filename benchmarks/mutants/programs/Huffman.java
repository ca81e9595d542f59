import java.io.*;
import java.util.PriorityQueue;

/** The format algs4: a preorder tree, the length in 32 bits, and the codes, all high bit first. */
public class Huffman {
    static class Node {
        long weight;
        int symbol, age;
        Node left, right;
    }

    static final InputStream in = new BufferedInputStream(System.in);
    static final OutputStream out = new BufferedOutputStream(System.out);
    static final long[] codes = new long[256];
    static final int[] lengths = new int[256];
    static int pending, pendingBits, made;

    static void putBits(long value, int count) throws IOException {
        for (int i = count - 1; i >= 0; i--) {
            pending = pending << 1 | (int) (value >> i & 1);
            if (++pendingBits == 8) {
                out.write(pending);
                pending = pendingBits = 0;
            }
        }
    }

    static int getBits(int count) throws IOException {
        int value = 0;
        for (int i = 0; i < count; i++) {
            if (pendingBits == 0) {
                if ((pending = in.read()) < 0) throw new EOFException("the file is cut short");
                pendingBits = 8;
            }
            value = value << 1 | pending >> --pendingBits & 1;
        }
        return value;
    }

    static Node node(long weight, int symbol, Node left, Node right) {
        Node node = new Node();
        node.weight = weight;
        node.symbol = symbol;
        node.age = made++;
        node.left = left;
        node.right = right;
        return node;
    }

    static void writeTree(Node node, long code, int length) throws IOException {
        if (node.left == null) {
            putBits(1, 1);
            putBits(node.symbol, 8);
            codes[node.symbol] = code;
            lengths[node.symbol] = length;
        } else {
            putBits(0, 1);
            writeTree(node.left, code << 1, length + 1);
            writeTree(node.right, code << 1 | 1, length + 1);
        }
    }

    static Node readTree() throws IOException {
        if (getBits(1) == 1) return node(0, getBits(8), null, null);
        return node(0, 0, readTree(), readTree());
    }

    static void compress() throws IOException {
        byte[] data = in.readAllBytes();
        long[] counts = new long[256];
        for (int i = 0; i < data.length; i++) counts[data[i] & 255]++;
        PriorityQueue<Node> queue =
                new PriorityQueue<>((a, b) -> a.weight != b.weight ? Long.compare(a.weight, b.weight) : a.age - b.age);
        for (int symbol = 0; symbol < 256; symbol++)
            if (counts[symbol] > 0) queue.add(node(counts[symbol], symbol, null, null));
        if (queue.size() == 0) queue.add(node(0, 0, null, null));
        while (queue.size() > 1) {
            Node left = queue.remove(), right = queue.remove();
            queue.add(node(left.weight + right.weight, 0, left, right));
        }
        writeTree(queue.remove(), 0, 0);
        putBits(data.length, 32);
        for (int i = 0; i < data.length; i++) putBits(codes[data[i] & 255], lengths[data[i] & 255]);
        if (pendingBits > 0) putBits(0, 8 - pendingBits);
    }

    static void expand() throws IOException {
        Node root = readTree();
        int size = getBits(32);
        for (int i = 0; i < size; i++) {
            Node node = root;
            while (node.left != null) node = getBits(1) == 1 ? node.right : node.left;
            out.write(node.symbol);
        }
    }

    public static void main(String[] args) throws IOException {
        if (args[0].equals("-")) compress();
        else expand();
        out.close();
    }
}
