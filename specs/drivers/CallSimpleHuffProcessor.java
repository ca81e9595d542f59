import java.io.*;

/** Calls the submission's class as its window would: java CallSimpleHuffProcessor tree|counts|uncompress IN OUT */
public class CallSimpleHuffProcessor implements IHuffViewer {
    private boolean failed = false;

    public static void main(String[] args) throws IOException {
        CallSimpleHuffProcessor viewer = new CallSimpleHuffProcessor();
        IHuffProcessor processor = new SimpleHuffProcessor();
        processor.setViewer(viewer);
        try (OutputStream out = new BufferedOutputStream(new FileOutputStream(args[2]))) {
            if (args[0].equals("uncompress")) {
                processor.uncompress(open(args[1]), out);
            } else {
                int header = args[0].equals("tree") ? IHuffConstants.STORE_TREE : IHuffConstants.STORE_COUNTS;
                processor.preprocessCompress(open(args[1]), header);
                processor.compress(open(args[1]), out, true);
            }
        }
        System.exit(viewer.failed ? 1 : 0);
    }

    private static InputStream open(String name) throws IOException {
        return new BufferedInputStream(new FileInputStream(name));
    }

    public void showError(String message) {
        System.err.println(message);
        failed = true;
    }

    public void showMessage(String message) {}

    public void update(String message) {}

    public void setModel(IHuffProcessor model) {}
}
