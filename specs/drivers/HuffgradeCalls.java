import java.io.*;
import java.lang.reflect.*;
import java.nio.charset.StandardCharsets;
import java.nio.file.*;
import java.util.*;
import java.util.regex.*;
import java.util.stream.*;

/**
 * Makes a spec's calls of the submission: java HuffgradeCalls INPUT OUTPUT RESTORED STATEMENT...
 * Classes are found in any package, and each argument is converted to the type that the method asks for.
 */
public class HuffgradeCalls {
    private static final Pattern STATEMENT = Pattern.compile("(\\w*)=([$\\w]+)(?:\\.(\\w+))?(?:\\((.*)\\))?");
    private static final List<Class<?>> FOR_A_FILE = Arrays.<Class<?>>asList(String.class, File.class, Path.class);
    private static final int UNFIT = 1000;

    private final Map<String, Object> values = new HashMap<String, Object>();
    private final Set<String> written = new HashSet<String>();
    private final List<Object> opened = new ArrayList<Object>();
    private byte[] input;

    private static class FileName {
        final String name;

        FileName(String name) {
            this.name = name;
        }
    }

    /** The input's counts, whose form depends on who asks for them. */
    private static class Counts {}

    public static void main(String[] args) throws Throwable {
        HuffgradeCalls calls = new HuffgradeCalls();
        calls.input = Files.readAllBytes(Paths.get(args[0]));
        calls.values.put("text", new String(calls.input, StandardCharsets.ISO_8859_1));
        calls.values.put("bytes", calls.input.clone());
        calls.values.put("counts", new Counts());
        calls.values.put("true", true);
        calls.values.put("false", false);
        calls.values.put("$input", new FileName(args[0]));
        calls.values.put("$output", new FileName(args[1]));
        calls.values.put("$restored", new FileName(args[2]));
        try {
            for (String statement : Arrays.copyOfRange(args, 3, args.length)) {
                calls.make(statement);
            }
        } catch (InvocationTargetException wrapped) {
            throw wrapped.getCause();
        }
        System.out.flush();
        System.exit(0);
    }

    /** The status of a command that is not there, so that a person looks before it counts as a zero. */
    private static Error notFound(String what) {
        System.err.println("huffgrade: " + what);
        System.exit(127);
        return new AssertionError();
    }

    private void make(String statement) throws Exception {
        Matcher parts = STATEMENT.matcher(statement);
        if (!parts.matches()) {
            throw notFound("a method has one result, so this cannot be done in Java: " + statement);
        }
        String target = parts.group(1), name = parts.group(2), member = parts.group(3);
        Object owner = values.containsKey(name) ? values.get(name) : findClass(name);
        Object result;
        if (parts.group(4) == null) {
            result = member == null ? owner : field(owner, member);
        } else {
            List<Object> arguments = new ArrayList<Object>();
            for (String word : parts.group(4).split(",")) {
                if (!word.isEmpty()) {
                    arguments.add(valueOf(word));
                }
            }
            result = call(owner, member, arguments);
        }
        closeFiles();
        values.put(target, result);
        if (target.equals("output") || target.equals("restored")) {
            boolean isFirst = written.add(target);
            try (OutputStream out = new FileOutputStream(((FileName) values.get("$" + target)).name, !isFirst)) {
                out.write((isFirst ? "" : "\n-\n").getBytes());
                out.write(asBytes(result));
            }
        }
    }

    private Object valueOf(String word) {
        if (values.containsKey(word)) {
            return values.get(word);
        }
        return word.startsWith("'") ? new FileName(word.substring(1, word.length() - 1)) : Integer.valueOf(word);
    }

    private static Class<?> findClass(String name) throws Exception {
        Path root = Paths.get(HuffgradeCalls.class.getProtectionDomain().getCodeSource().getLocation().toURI());
        List<Path> files;
        try (Stream<Path> all = Files.walk(root)) {
            files = all.filter(path -> path.endsWith(name + ".class")).sorted().collect(Collectors.toList());
        }
        for (Path file : files) {
            String path = root.relativize(file).toString().replace(File.separatorChar, '.');
            try {
                return Class.forName(path.substring(0, path.length() - ".class".length()), false, HuffgradeCalls.class.getClassLoader());
            } catch (NoClassDefFoundError ofAnEarlierBuild) {
                continue;
            }
        }
        throw notFound("there is no class " + name + " in the submission");
    }

    private static Class<?> classOf(Object owner) {
        return owner instanceof Class ? (Class<?>) owner : owner.getClass();
    }

    private static Object field(Object owner, String name) throws Exception {
        for (Class<?> type = classOf(owner); type != null; type = type.getSuperclass()) {
            for (Field field : type.getDeclaredFields()) {
                if (field.getName().equals(name)) {
                    field.setAccessible(true);
                    return field.get(owner);
                }
            }
        }
        throw notFound(classOf(owner).getSimpleName() + " has no field " + name);
    }

    /** With no name, a constructor. A plain method that is called on its class gets a new object. */
    private Object call(Object owner, String name, List<Object> arguments) throws Exception {
        Class<?> type = classOf(owner);
        List<Executable> choices = new ArrayList<Executable>();
        if (name == null) {
            Collections.addAll(choices, type.getDeclaredConstructors());
        } else {
            for (Class<?> level = type; level != null; level = level.getSuperclass()) {
                Collections.addAll(choices, level.getDeclaredMethods());
            }
            choices.removeIf(method -> !method.getName().equals(name));
        }
        choices.removeIf(choice -> misfit(choice, arguments) >= UNFIT);
        if (choices.isEmpty()) {
            String what = name == null ? "constructor" : "method " + name;
            throw notFound(type.getSimpleName() + " has no " + what + " for these " + arguments.size() + " arguments");
        }
        Executable best = Collections.min(choices, Comparator.comparingInt(choice -> misfit(choice, arguments)));
        best.setAccessible(true);
        Object[] converted = new Object[arguments.size()];
        for (int at = 0; at < converted.length; at++) {
            converted[at] = convert(arguments.get(at), best.getParameters()[at]);
        }
        if (name == null) {
            return ((Constructor<?>) best).newInstance(converted);
        }
        boolean needsObject = owner instanceof Class && !Modifier.isStatic(best.getModifiers());
        return ((Method) best).invoke(needsObject ? call(owner, null, new ArrayList<Object>()) : owner, converted);
    }

    private static int misfit(Executable choice, List<Object> arguments) {
        Class<?>[] types = choice.getParameterTypes();
        int sum = types.length != arguments.size() ? UNFIT : Modifier.isPrivate(choice.getModifiers()) ? 10 : 0;
        for (int at = 0; at < types.length && sum < UNFIT; at++) {
            sum += misfit(arguments.get(at), types[at]);
        }
        return sum;
    }

    private static int misfit(Object value, Class<?> type) {
        if (value instanceof FileName) {
            return FOR_A_FILE.contains(type) ? FOR_A_FILE.indexOf(type) : opener(type) != null ? 5 : UNFIT;
        }
        if (value instanceof Counts) {
            return type == int[].class || type == long[].class || Map.class.isAssignableFrom(type) ? 0 : UNFIT;
        }
        if (type.isPrimitive()) {
            return (type == boolean.class ? value instanceof Boolean : value instanceof Number) ? 0 : UNFIT;
        }
        if (value == null || type.isInstance(value)) {
            return 0;
        }
        return value instanceof String && type == char[].class ? 1 : UNFIT;
    }

    /** The constructor by which a file becomes an object of this type: a stream, a scanner, or the course's own. */
    private static Constructor<?> opener(Class<?> type) {
        Class<?>[] abstractOnes = {InputStream.class, OutputStream.class, Reader.class, Writer.class};
        Class<?>[] forFiles = {FileInputStream.class, FileOutputStream.class, FileReader.class, FileWriter.class};
        int index = Arrays.asList(abstractOnes).indexOf(type);
        Class<?> made = index >= 0 ? forFiles[index] : type;
        for (Class<?> from : new Class<?>[] {File.class, String.class, InputStream.class, OutputStream.class, Reader.class, Writer.class}) {
            try {
                return made.getDeclaredConstructor(from);
            } catch (NoSuchMethodException another) {
                continue;
            }
        }
        return null;
    }

    private Object open(String name, Class<?> type) throws Exception {
        if (FOR_A_FILE.contains(type)) {
            return type == String.class ? name : type == File.class ? new File(name) : Paths.get(name);
        }
        Constructor<?> opener = opener(type);
        opener.setAccessible(true);
        Object stream = opener.newInstance(open(name, opener.getParameterTypes()[0]));
        if (type == InputStream.class) {
            stream = new BufferedInputStream((InputStream) stream);
        } else if (type == OutputStream.class) {
            stream = new BufferedOutputStream((OutputStream) stream);
        }
        opened.add(0, stream);
        return stream;
    }

    private void closeFiles() {
        for (Object stream : opened) {
            try {
                Method close = stream.getClass().getMethod("close");
                close.setAccessible(true);
                close.invoke(stream);
            } catch (ReflectiveOperationException closedAlready) {
                continue;
            }
        }
        opened.clear();
    }

    private Object convert(Object value, Parameter parameter) throws Exception {
        Class<?> type = parameter.getType();
        if (value instanceof FileName) {
            return open(((FileName) value).name, type);
        }
        if (value instanceof String && type == char[].class) {
            return ((String) value).toCharArray();
        }
        if (!(value instanceof Counts)) {
            return value;
        }
        int[] counts = new int[256];
        for (byte one : input) {
            counts[one & 0xff]++;
        }
        if (type.isArray()) {
            return type == int[].class ? counts : Arrays.stream(counts).asLongStream().toArray();
        }
        String[] names = parameter.getParameterizedType().getTypeName().split(",");
        Map<Object, Object> map = SortedMap.class.isAssignableFrom(type) ? new TreeMap<Object, Object>() : new LinkedHashMap<Object, Object>();
        for (int symbol = 0; symbol < 256; symbol++) {
            if (counts[symbol] > 0) {
                map.put(boxed(symbol, names[0], (char) symbol), boxed(counts[symbol], names[names.length - 1], counts[symbol]));
            }
        }
        return map;
    }

    private static Object boxed(int number, String typeName, Object otherwise) {
        Object[] forms = {number, (long) number, (short) number, (byte) number, (double) number, String.valueOf((char) number)};
        for (Object form : forms) {
            if (typeName.contains(form.getClass().getName())) {
                return form;
            }
        }
        return otherwise;
    }

    /** A map, or an array of codes by symbol, becomes a table. */
    private static byte[] asBytes(Object value) {
        if (value instanceof byte[]) {
            return (byte[]) value;
        }
        StringBuilder text = new StringBuilder();
        if (value instanceof Map) {
            ((Map<?, ?>) value).forEach((symbol, code) -> text.append(asSymbol(symbol) + " " + asText(code) + "\n"));
        } else if (value instanceof String[]) {
            String[] codes = (String[]) value;
            for (int symbol = 0; symbol < codes.length; symbol++) {
                text.append(codes[symbol] == null || codes[symbol].isEmpty() ? "" : symbol + " " + codes[symbol] + "\n");
            }
        } else {
            text.append(asText(value));
        }
        return text.toString().getBytes(StandardCharsets.ISO_8859_1);
    }

    private static int asSymbol(Object key) {
        if (key instanceof Number) {
            return ((Number) key).intValue();
        }
        return String.valueOf(key).length() == 1 ? key.toString().charAt(0) : 256;
    }

    private static String asText(Object value) {
        StringBuilder text = new StringBuilder();
        if (value instanceof Iterable) {
            ((Iterable<?>) value).forEach(item -> text.append(asText(item)));
        } else if (value != null && value.getClass().isArray()) {
            for (int at = 0; at < Array.getLength(value); at++) {
                text.append(asText(Array.get(value, at)));
            }
        } else {
            text.append(value instanceof Boolean ? ((Boolean) value ? "1" : "0") : value);
        }
        return text.toString();
    }
}
