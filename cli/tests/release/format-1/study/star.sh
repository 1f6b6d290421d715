echo protocol >> "$LAB/started"
echo "seed $2, depth $3, width $4, Q $5, $6 s, $7, limits $LIMITS"
echo '{"edges": [[0, 1], [0, 2], [0, 3]], "bound": 3}'
echo '{"edges": [[0, 1], [1, 2], [0, 3]], "metrics": {"nodes": '"$3$2"', "method": "star"}}'
