/** Calls the submission's class: java CallHuffProcessor compress|decompress IN OUT */
public class CallHuffProcessor {
    public static void main(String[] args) {
        BitInputStream in = new BitInputStream(args[1]);
        BitOutputStream out = new BitOutputStream(args[2]);
        if (args[0].equals("compress")) {
            new HuffProcessor().compress(in, out);
        } else {
            new HuffProcessor().decompress(in, out);
        }
    }
}
