// Usage: java GuavaFilters.java (STEM FUNNEL INSERTIONS FPP)...
// Adds the lines of STEM.keys to the filter in STEM.bloom, or to a new one if that file is empty. Those that
// the filter held beforehand go to STEM.found.
import com.google.common.hash.BloomFilter;
import com.google.common.hash.Funnel;
import com.google.common.hash.Funnels;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Function;

class GuavaFilters {
    static <T> void fill(String stem, Funnel<? super T> funnel, Function<String, T> parse, long insertions, double fpp)
            throws IOException {
        Path path = Path.of(stem + ".bloom");
        byte[] stored = Files.readAllBytes(path);
        BloomFilter<T> filter = stored.length == 0
                ? BloomFilter.create(funnel, insertions, fpp)
                : BloomFilter.readFrom(new ByteArrayInputStream(stored), funnel);
        List<String> keys = Files.readAllLines(Path.of(stem + ".keys"));
        Files.write(Path.of(stem + ".found"), keys.stream().filter(key -> filter.mightContain(parse.apply(key))).toList());
        keys.forEach(key -> filter.put(parse.apply(key)));
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        filter.writeTo(bytes);
        Files.write(path, bytes.toByteArray());
    }

    public static void main(String[] words) throws IOException {
        for (int i = 0; i < words.length; i += 4) {
            long insertions = Long.parseLong(words[i + 2]);
            double fpp = Double.parseDouble(words[i + 3]);
            switch (words[i + 1]) {
                case "long" -> fill(words[i], Funnels.longFunnel(), Long::parseLong, insertions, fpp);
                case "integer" -> fill(words[i], Funnels.integerFunnel(), Integer::parseInt, insertions, fpp);
                default -> fill(words[i], Funnels.stringFunnel(StandardCharsets.UTF_8), key -> key, insertions, fpp);
            }
        }
    }
}
